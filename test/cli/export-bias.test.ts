// From captures to a range table, and to a bias table.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { METRES_PER_TICK, ReportFlag } from "../../host/base/layout/index.js";
import { packagePath } from "../../host/base/paths.js";
import { readLog } from "../../host/files/log.js";
import { readUnsurveyedSite } from "../../host/files/site.js";
import { Board } from "../boards/tracking/board.js";
import { tcpServer } from "../bridges/support.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";
import { runHere } from "./in-process.js";
import { startProgram } from "./program.js";

const TYPICAL_SUM_TICKS = 2 * 16436;
/** Anchor 1's delay is 20 ticks above the typical one, which its board still uses. */
const SITE = "anchors: [{ id: 1, antenna_delay_ticks: 16456 }, 2]\ntags: [{ id: 100, antenna_delay_ticks: 16436 }]\n";
const biasM = (trueM) => -0.12 + 0.02 * trueM;

/** A tag stands at `trueM` from anchor 1, and is heard by anchor 2 as well. */
function captureAt(trueM, { count = 20, flags = 0, board = new Board() } = {}) {
  const rangeM = trueM + biasM(trueM) + 20 * METRES_PER_TICK;
  const health = board.health(0);
  const rounds = Array.from({ length: count }, (_, round) => [
    board.range(round / 100, { anchor: 1, rangeM, flags, delayTicks: TYPICAL_SUM_TICKS }),
    board.range(round / 100, { anchor: 2, rangeM: 9, delayTicks: TYPICAL_SUM_TICKS }),
  ]);
  return Buffer.concat([health, ...rounds.flat()]);
}

async function rangesIn(path) {
  const ranges = [];
  for await (const batch of readLog(path)) ranges.push(...batch);
  return ranges;
}

async function expectTableFor(site, distancesM) {
  const { rows } = (await readUnsurveyedSite(site)).calibration.bias;
  expect(rows).toEqual(
    distancesM.map((trueM) => [trueM + biasM(trueM), biasM(trueM)].map((m) => expect.closeTo(m, 3))),
  );
}

it.each(["capture-v1.bin", "capture-v1-tdoa.bin", "kits/recording-v1.txt", "tables/sums.csv"])(
  "exports %s as a table that reads back the same",
  async (name) => {
    const [log, table] = [packagePath(`test/fixtures/${name}`), join(scratchFolder(), "ranges.csv")];
    await runHere("export", log, "-o", table);
    const [before, after] = [await rangesIn(log), await rangesIn(table)];
    const marks = (range) =>
      ["tag", "anchor", "anchorA", "kind", "delayTicks", "obstructed", "endsRound"].map((key) => range[key]);
    expect(after.map(marks)).toEqual(before.map(marks));
    const variancesOf = (ranges) => ranges.map(({ filteredVarianceM2 = -1 }) => filteredVarianceM2);
    expect(variancesOf(after)).toEqual(variancesOf(before).map((varianceM2) => expect.closeTo(varianceM2, 7)));
    expect(after).toMatchObject(
      before.map(({ timeS, rangeM }) => ({ timeS: expect.closeTo(timeS, 5), rangeM: expect.closeTo(rangeM, 3) })),
    );
  },
);

it("tells the anchors' positions that a kit's log has and the table lacks", async () => {
  const log = scratchFile(
    "les.txt",
    "0A01[0.00,0.00,2.00]=3.10 0A02[5.00,0.00,2.00]=4.20 0A03[0.00,4.00,2.50]=2.90\n".repeat(3),
  );
  expect((await runHere("export", log)).stderr).toContain("anchor,x_m,y_m,z_m 0A01,0,0,2 0A02,5,0,2 0A03,0,4,2.5");
});

it("marks what the boards have corrected", async () => {
  const capture = scratchFile("a.bin", captureAt(2, { count: 1, flags: ReportFlag.BiasCalibrated }));
  const [header, ...rows] = (await runHere("export", capture)).stdout.trim().split("\n");
  expect(header).toMatch(/^time_s,tag,anchor,range_m,.*,delay_ticks,bias_calibrated$/);
  expect(rows.map((row) => row.split(",").slice(-2))).toEqual([
    ["32872", "1"],
    ["32872", "0"],
  ]);
  await expect(runHere("export", capture, "--kind", "sum")).rejects.toThrow("holds no sum range");
  await expect(runHere("export", capture, "-o", "site.yaml")).rejects.toThrow("does not belong in site.yaml");
});

it("fits a bias table to captures, without the delay that the boards lacked", async () => {
  const site = scratchFile("site.yaml", SITE);
  const logs = [1, 3, 6].map((trueM) => `${scratchFile("a.bin", captureAt(trueM))}=${trueM}`);
  const flags = ["--site", site, "-o", join(dirname(site), "bias.yaml"), "--save"];
  await expect(runHere("calibrate", "bias", ...logs, ...flags)).rejects.toThrow(
    /anchor 1, .*anchor 2; say which is 1 m long/,
  );
  await runHere("calibrate", "bias", ...logs, "--anchor", 1, ...flags);
  await expectTableFor(site, [1, 3, 6]);
});

it("refuses ranges that an earlier table has corrected, in a capture or in its export", async () => {
  const capture = scratchFile("a.bin", captureAt(2, { flags: ReportFlag.BiasCalibrated }));
  await expect(runHere("calibrate", "bias", `${capture}=2`, "--anchor", 1)).rejects.toThrow("earlier bias calibration");
  const table = (await runHere("export", capture)).stdout.replace(/^(?=.)/gm, (_, at) => (at === 0 ? "true_m," : "2,"));
  await expect(runHere("calibrate", "bias", scratchFile("a.csv", table))).rejects.toThrow("earlier bias calibration");
});

it("records step by step, and leaves out a step whose distance was mistyped", async ({ onTestFinished }) => {
  const standsM = [1, 3, 3, 6];
  const { url } = await tcpServer(onTestFinished, (socket) => {
    const [trueM, board] = [standsM.shift(), new Board()];
    socket.write(captureAt(trueM, { count: 300, board }));
    let timeS = 3;
    const timer = setInterval(() => socket.write(board.health((timeS += 0.02))), 20);
    socket.on("close", () => clearInterval(timer));
  });
  const site = scratchFile("site.yaml", SITE);
  const words = "calibrate bias --record samples.csv --anchor 1 --site site.yaml -o bias.yaml --save".split(" ");
  const run = startProgram(onTestFinished, [...words, "--port", url], {}, dirname(site));
  run.child.stdin.write("1\n30\n3\n6 m\n\n");
  expect([await run.exit, run.stderr]).toEqual([0, expect.stringContaining("and not 30 m, so this step is left out")]);
  await expectTableFor(site, [1, 3, 6]);
  expect(
    readFileSync(join(dirname(site), "samples.csv"), "utf8")
      .trim()
      .split("\n"),
  ).toHaveLength(901);
});
