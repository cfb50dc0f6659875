import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import { packagePath } from "../../../host/base/paths.js";
import { runProgram, startProgram } from "../../cli/program.js";
import { until } from "../tracking/pty.js";

// The scenario is the site with its tag at rest at (2, 3, 1).
const [SITE, SCENARIO] = ["site", "scenario"].map((name) => packagePath(`test/fixtures/${name}-v1.yaml`));

it("configures, lists and tracks the real firmware, while it is ranging", async ({ onTestFinished }) => {
  const site = startProgram(onTestFinished, ["simulate", SCENARIO, "--engine", "firmware", "--listen", "0"]);
  await site.says(/tcp:\S+\n/);
  const port = ["--port", site.stderr.match(/tcp:\S+/)[0]];
  // On a busy machine the emulator is far slower than real time.
  const node = (...args) => runProgram(onTestFinished, ["node", ...args, ...port, "--timeout", "60"]);

  const configure = await node("configure", "--site", SITE, "--listener", "--id", "7");
  expect([configure.status, configure.stderr]).toEqual([
    0,
    expect.stringMatching(/is now listener 7; .*verified\.\n$/),
  ]);

  const [listed] = JSON.parse((await node("list", "--json", "--usb-only")).stdout).nodes;
  expect(listed).toMatchObject({ id: "7", role: "listener", radio: "ready", reset_cause: "software", faults: [] });
  expect(parseInt(listed.core_crc, 16)).toBe(crc32(readFileSync(packagePath("build/core.wasm"))));

  const track = startProgram(onTestFinished, ["track", "--site", SITE, ...port]);
  const rows = () => track.stdout.split("\n").slice(1, -1);
  // At 20 rounds a second, long enough for a Status to have come.
  await until(() => expect(rows().length).toBeGreaterThan(25));
  track.child.kill("SIGINT");
  expect(await track.exit).toBe(0);
  expect(track.stderr).toMatch(/ranges; no losses\nnode 7, since it started: [1-9]\d* frames received/);
  const [, , xM, yM, zM] = rows().at(-1).split(",").map(Number);
  expect(Math.hypot(xM - 2, yM - 3, zM - 1)).toBeLessThan(0.1);
});
