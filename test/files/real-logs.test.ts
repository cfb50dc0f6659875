/** Other people's logs, which are not part of the repository. Expected values are copied from their first rows. */
import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { readLog } from "../../host/files/log.js";
import { readPositions } from "../../host/files/positions.js";
import { runProgram } from "../cli/program.js";

const FOLDER = packagePath("../shared/logs");
if (!existsSync(FOLDER)) console.warn("Skipping other kits' real logs: ../shared/logs is absent.");

async function read(name, options) {
  const ranges = [];
  for await (const batch of readLog(`${FOLDER}/${name}`, options)) ranges.push(...batch);
  return ranges;
}

describe.skipIf(!existsSync(FOLDER))("real logs", () => {
  test("every fix from the DWM1001 is within 20 cm of the tag", async ({ onTestFinished }) => {
    const { stdout, stderr } = await runProgram(onTestFinished, ["solve", `${FOLDER}/dwm1001_les.txt`, "--2d"]);
    const rows = stdout.trim().split("\n").slice(1);
    expect(rows).toHaveLength(70);
    for (const [, , x, y] of rows.map((row) => row.split(","))) expect(Math.hypot(x - 2, y - 2)).toBeLessThan(0.2);
    expect(stderr).toContain("10 Hz");
  });

  test.each([
    ["dwm1001_lec.txt", {}, 3, { anchor: "1516", rangeM: 1.12, anchorAt: { xM: 0, yM: 4.55, zM: 2.2 } }],
    ["mc_lines.txt", {}, 66 * 4, { timeS: 801.61, anchor: "0", rangeM: 2.988 }],
    ["trek1000_ranges.txt", { labels: "time_ms,tag,0,1,2,3".split(","), unit: "mm" }, 882 * 4, { rangeM: 5.49 }],
  ])("%s", async (name, options, count, first) => {
    const ranges = await read(name, options);
    expect(ranges).toHaveLength(count);
    expect(ranges[0]).toMatchObject(first);
  });

  test("tables that do not say what they hold name the flag", async () => {
    await expect(read("trek1000_ranges.txt")).rejects.toThrow("--columns");
    await expect(read("pozyx_range.csv")).rejects.toThrow("--unit mm");
    expect((await read("pozyx_range.csv", { unit: "mm" }))[1]).toMatchObject({ anchor: "0x6165", rangeM: 4.429 });
  });

  test.each([
    ["tum_trajectory.txt", "1", 744, [1305031098.6659, 1.3563, 0.6305, 1.638]],
    ["optitrack_motive.csv", "Rigid Body 1", 250, [0, 0.060002, -0.076611, 0.01915]],
    ["vicon_trajectories.csv", "boite:gauche_ext", 39, [0, 0.0441628, -0.276862, 0.675697]],
  ])("%s", async (name, body, count, first) => {
    const positions = await readPositions(`${FOLDER}/${name}`, undefined, { bodies: [body] });
    const [{ timeS, xM, yM, zM }] = positions;
    expect(positions).toHaveLength(count);
    expect([timeS, xM, yM, zM]).toEqual(first.map((value) => expect.closeTo(value, 6)));
  });
});
