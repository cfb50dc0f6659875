import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { printable } from "../../host/cli/warnings.js";
import { createEstimator, estimate, readAnchors, readLog } from "../../host/index.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";

// The fixtures hold exact ranges to a tag at rest at (1.5, 2, 1), and positions off by (3, 4, 12) cm.
const [ANCHORS, RANGES, POSITIONS, TRUTH] = ["anchors", "ranges", "positions", "truth"].map((name) =>
  packagePath(`test/fixtures/tables/${name}.csv`),
);
const LOG = readFileSync(RANGES, "utf8");
const PROGRAM = [packagePath("dist/cli/main.js")];
const uwbloc = (args, input) => spawnSync(process.execPath, [...PROGRAM, ...args], { input, encoding: "utf8" });
const AT_THE_TAG = [1.5, 2, 1].map((value) => expect.closeTo(value, 2));
const lastPoint = (csv) => csv.trimEnd().split("\n").at(-1).split(",").slice(2, 5).map(Number);

describe("solve", () => {
  test("prints positions, and its summary apart from them", () => {
    const { status, stdout, stderr } = uwbloc(["solve", RANGES, "--anchors", ANCHORS]);
    expect([status, stderr]).toEqual([0, "Solved 3 positions of 1 tag from 12 ranges.\n"]);
    expect(lastPoint(stdout)).toEqual(AT_THE_TAG);
  });

  test("reads standard input and a site file, and writes a file", async () => {
    const anchors = (await readAnchors(ANCHORS)).map(({ id, xM, yM, zM }) => ({ id, position: [xM, yM, zM] }));
    const site = scratchFile("site.yaml", JSON.stringify({ anchors }));
    const output = join(scratchFolder(), "out.csv");
    const { status, stdout, stderr } = uwbloc(["solve", "-", "--site", site, "-o", output], `${LOG}0.06,T1,A`);
    expect([status, stdout]).toEqual([0, ""]);
    expect(stderr).toMatch(/^warning: standard input, line 14: .*cut short/);
    expect(lastPoint(readFileSync(output, "utf8"))).toEqual(AT_THE_TAG);
  });

  test("fails with the reason, and no file, when there is no fix", () => {
    const folder = scratchFolder();
    const twoAnchors = LOG.replace(/.*A[34].*\n/g, "");
    const { status, stderr } = uwbloc(["solve", "-", "--anchors", ANCHORS, "-o", join(folder, "out.csv")], twoAnchors);
    expect(stderr).toMatch(/^error: standard input gave no position: .*too few anchors/m);
    expect([status, readdirSync(folder)]).toEqual([1, []]);
  });

  test("places tags that range with each other, all of them or none", () => {
    const triangle = "time_s,tag,anchor,range_m\n0,a,b,3\n0,b,c,4\n0,c,a,5\n";
    const { stdout } = uwbloc(["solve", "-", "--relative", "--2d"], triangle);
    const [a, , c] = stdout.trimEnd().split("\n").slice(1).map(lastPoint);
    expect(Math.hypot(a[0] - c[0], a[1] - c[1])).toBeCloseTo(5, 2);
    expect(uwbloc(["solve", "-", "--relative", "--tags", "a,b"], triangle).stderr).toContain("every node's ranges");
  });

  test("does not overwrite its log", () => {
    const log = scratchFile("log.csv", LOG);
    expect(uwbloc(["solve", log, "--anchors", ANCHORS, "-o", log]).status).toBe(1);
    expect(readFileSync(log, "utf8")).toBe(LOG);
  });

  test("with no anchors is wrong usage", () => {
    expect(uwbloc(["solve", RANGES])).toMatchObject({ status: 2, stderr: expect.stringContaining("--anchors") });
  });

  test("streams, and leaves nothing on Ctrl-C", async () => {
    const folder = scratchFolder();
    const child = spawn(process.execPath, [...PROGRAM, "solve", "-", "--anchors", ANCHORS, "-o", join(folder, "out")]);
    const exit = once(child, "exit");
    try {
      child.stdin.write(LOG);
      const draft = () => readFileSync(join(folder, readdirSync(folder)[0]), "utf8");
      await vi.waitFor(() => expect(draft()).toContain("T1"), 60_000);
    } finally {
      child.kill("SIGINT");
    }
    expect(await exit).toEqual([null, "SIGINT"]);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe("eval", () => {
  test("prints centimetres", () => {
    const { stdout } = uwbloc(["eval", POSITIONS, "--truth", TRUTH]);
    expect(stdout).toMatch(/^3D +13.00 +0.00 +13.00 +13.00 +13.00\nhorizontal +5.00 /m);
  });

  test("prints JSON in metres", () => {
    const { stdout } = uwbloc(["eval", "-", "--truth", TRUTH, "--json"], readFileSync(POSITIONS));
    const expected = { count: 2, error_3d: { rmse_m: 0.13 }, error_horizontal: { max_m: 0.05 } };
    expect(JSON.parse(stdout)).toMatchObject({ version: 1, ...expected, tags: [{ tag: "T1", ...expected }] });
  });
});

test("the library runs the same pipeline", async () => {
  const anchors = await readAnchors(ANCHORS);
  const fixes = [];
  for await (const batch of estimate(readLog(RANGES, { anchors }), createEstimator({ anchors }))) fixes.push(...batch);
  expect(fixes.map(({ xM, yM, zM }) => [xM, yM, zM])).toEqual([AT_THE_TAG, AT_THE_TAG, AT_THE_TAG]);
});

test("warnings cannot steer the terminal", () => {
  expect(printable("é\x1b[2J\nerror")).toBe("é\\u001b[2J\\u000aerror");
});
