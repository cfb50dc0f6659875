import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { findingsOn, formatFindings } from "../../../host/base/finding.js";
import { lab } from "../../../host/sim/built-in.js";
import { runProgram, startProgram } from "../../cli/program.js";
import { scratchFolder } from "../../files/scratch.js";

it("exits with 0 on a sound site despite advice, and with 1 on a swap", async ({ onTestFinished }) => {
  const folder = scratchFolder();
  const [right, wrong] = ["right.yaml", "wrong.yaml"].map((name) => join(folder, name));
  const site = lab(4, 1);
  writeFileSync(right, JSON.stringify(site));
  [site.anchors[0].id, site.anchors[1].id] = [2, 1];
  writeFileSync(wrong, JSON.stringify(site));
  const served = startProgram(onTestFinished, ["simulate", right, "--listen", "0"]);
  await served.says(/tcp:\S+\n/);
  const check = (...args) =>
    runProgram(onTestFinished, ["check", ...args, "--port", served.stderr.match(/tcp:\S+/)[0]]);

  const sound = await check("--site", right, "--json");
  const report = JSON.parse(sound.stdout);
  expect([sound.status, report.version, report.ok, report.complete]).toEqual([0, 1, true, false]);
  // The wasm engine has no hardware to test.
  expect(Object.fromEntries(report.findings.map(({ item, outcome }) => [item, outcome]))).toMatchObject({
    spi: "skipped",
    slack: "skipped",
    layout: "pass",
    symmetry: "advice",
  });

  const swapped = await check("--site", wrong);
  expect(swapped.status).toBe(1);
  expect(swapped.stdout).toMatch(/FAIL +the site file: .*anchors 2 and 1 are swapped.*\n +remedy: /);
  expect(swapped.stdout).toMatch(/\n1 FAILED \(layout\); /);
});

it("ends with a verdict, which is good only if nothing was skipped", () => {
  const { pass, advice, skipped, fail } = findingsOn("spi", "anchor 1");
  const verdictWith = (finding) => formatFindings([pass("fine"), finding]).at(-1);
  expect(verdictWith(advice("odd", "look"))).toMatch(/^Everything was tested/);
  expect(verdictWith(skipped("out of reach"))).toMatch(/INCOMPLETE/);
  expect(verdictWith(fail("broken", "mend"))).toMatch(/^Something is wrong/);
});

it("still prints a report if there is no board", async ({ onTestFinished }) => {
  const { status, stdout } = await runProgram(onTestFinished, [
    "check",
    "--json",
    "--port",
    join(scratchFolder(), "none"),
  ]);
  const { ok, counts, findings } = JSON.parse(stdout);
  expect([status, ok, counts.pass, counts.fail]).toEqual([1, false, 0, 1]);
  expect(findings[0]).toMatchObject({ item: "usb", outcome: "fail", remedy: expect.stringContaining("cable") });
});
