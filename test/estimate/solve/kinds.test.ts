// Each kind of range, from its table to a position, and through the jobs that need distances.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../host/base/paths.js";
import { createEstimator, readAnchors, readLog } from "../../../host/index.js";
import { openRecording } from "../../../host/sim/recording.js";
import { readScenario } from "../../../host/sim/scenario-file.js";
import { runProgram } from "../../cli/program.js";
import { scratchFile, scratchFolder } from "../../files/scratch.js";
import { solve, worstM } from "./scene.js";

const fixture = (name) => packagePath(`test/fixtures/tables/${name}.csv`);
const anchors = await readAnchors(fixture("anchors"));

async function read(path) {
  const ranges = [];
  for await (const batch of readLog(path, { anchors })) ranges.push(...batch);
  return ranges;
}

it.each([
  ["differences", "difference"],
  ["sums", "sum"],
  ["one-way", "one-way"],
])("recognises and solves a table of %s", async (name, kind) => {
  const ranges = await read(fixture(name));
  const { fixes } = solve(ranges, { anchors });
  expect([ranges[0].kind, fixes.length]).toEqual([kind, 3]);
  expect(worstM(fixes, () => [1.5, 2, 1])).toBeLessThan(0.005);
});

it.each([
  ["anchor_a,anchor_b,difference_m\n0,T1,A9,A2,1", /line 2: unknown anchor "A9"/],
  ["anchor_a,anchor_b,difference_m\n0,T1,A2,A2,0", /line 2: a difference needs two anchors/],
  ["anchor_a,anchor_b,difference\n0,T1,A1,A2,-1500", /name the column difference_mm/],
  ["anchor_b,difference_m\n0,T1,A2,1", /missing column anchor_a/],
])("names the mistake in %j", async (text, message) => {
  await expect(read(scratchFile("log.csv", `time_s,tag,${text}\n`))).rejects.toThrow(message);
});

it("records differences as ranges.csv, and a later kind beside it", async () => {
  const [folder, differences, oneWay] = [
    scratchFolder(),
    await read(fixture("differences")),
    await read(fixture("one-way")),
  ];
  const recording = await openRecording(folder, await readScenario("room", () => {}), []);
  for (const ranges of [[], differences, oneWay])
    await recording.write({ ranges, truth: [], serial: new Uint8Array() });
  recording.commit();
  expect(readFileSync(join(folder, "ranges.csv"), "utf8")).toMatch(/^time_s,tag,anchor_a,anchor_b,difference_m\b/);
  expect(await read(join(folder, "ranges.csv"))).toEqual(differences);
  expect(await read(join(folder, "ranges-one-way.csv"))).toEqual(oneWay);
});

it("leaves differences uncorrected by delays, and refuses a flight calibration", async () => {
  const ranges = await read(fixture("differences"));
  const codes = [];
  const delays = ["T1", "A1", "A2"].map((id, i) => ({ id, ticks: 16500 + 50 * i, wasTicks: 16436 }));
  const estimator = createEstimator({ anchors, calibration: { delays }, warn: ({ code }) => codes.push(code) });
  expect(worstM(estimator.push(ranges), () => [1.5, 2, 1])).toBeLessThan(0.005);
  expect(codes).toEqual(["calibration-unused"]);
  const flight = [{ id: "A1", offsetM: 0.1, scale: 0 }];
  expect(() => createEstimator({ anchors, calibration: { flight } }).push(ranges)).toThrow(/not differences/);
});

it.for([["survey"], ["calibrate", "flight", "--truth", fixture("truth")]])(
  "%s refuses differences",
  async (command, { onTestFinished }) => {
    const run = await runProgram(onTestFinished, [...command, fixture("differences"), "--anchors", fixture("anchors")]);
    expect([run.status, run.stdout]).toEqual([1, ""]);
    expect(run.stderr).toContain("holds differences of distances");
  },
);
