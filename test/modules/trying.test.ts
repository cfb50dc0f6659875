import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { checkCore } from "../../host/core/check.js";
import { builtInCoreBytes } from "../../host/core/module.js";
import { readScenario } from "../../host/formats/scenario.js";
import { CoreOutput, Mailbox } from "../../host/layout/index.js";
import { Simulation } from "../../host/sim/simulation.js";
import { createWasmEngine } from "../../host/sim/wasm-engine.js";
import { anchorsOf } from "../../host/site/schema.js";
import { createEstimator } from "../../host/solve/estimator.js";
import { runProgram } from "../cli/program.js";
import { scratchFile, scratchFolder } from "../formats/scratch.js";
import { coreWith, MAILBOX_AT } from "../runtime/modules.js";
import { coreWhere, endlessLoop, sluggishCore, trap } from "./cores.js";

const scenario = await readScenario("room", () => {});
const moduleOf = (bytes) => bytes && checkCore(bytes).module;

function simulate(core) {
  const engine = (world, onSerial) => createWasmEngine(world, onSerial, moduleOf(core));
  return new Simulation(scenario, { engine }).advanceTo(2);
}

function solve(ranges, core, method) {
  const codes = [];
  const warn = ({ code }) => codes.push(code);
  const estimator = createEstimator({ anchors: anchorsOf(scenario), core: moduleOf(core), method, warn });
  return { fixes: [...estimator.push(ranges), ...estimator.finish()], codes };
}

const usual = simulate();
const column = ({ ranges }, key) => ranges.map((range) => range[key]);

describe("a core in the simulator", () => {
  it("gives the same bytes when its steps are counted", () => {
    expect(usual.ranges.length).toBeGreaterThan(100);
    expect(Buffer.from(simulate(builtInCoreBytes()).serial).equals(usual.serial)).toBe(true);
  });

  it("changes the filtered ranges, and not the raw ones, if its bank is changed", () => {
    const changed = simulate(sluggishCore());
    expect(column(changed, "rangeM")).toEqual(column(usual, "rangeM"));
    expect(column(changed, "filteredM")).not.toEqual(column(usual, "filteredM"));
  });

  const output = (field) => `(i32.const ${MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets[field]})`;
  const wakeNow = `(i64.store ${output("wakeAtTicks")} (i64.load (i32.const ${MAILBOX_AT + Mailbox.offsets.input})))`;
  it.each([
    [/core of node \d+ trapped in onReceived: unreachable/, () => coreWhere("onReceived", trap)],
    [/core of node \d+ is stuck in onWake/, () => coreWhere("onWake", endlessLoop)],
    [/frame of 500 bytes/, () => coreWith({ onStart: `(i32.store ${output("frameLength")} (i32.const 500))` })],
    [/woken again at once/, () => coreWith({ onStart: wakeNow })],
  ])("fails with %s", (cause, core) => expect(() => simulate(core())).toThrow(cause));
});

describe("a core in the solver", () => {
  const raw = usual.ranges.map((range) => ({ ...range, filteredM: undefined }));

  it("filters the raw ranges even where the log has filtered ones, and says so once", () => {
    const { fixes, codes } = solve(usual.ranges, builtInCoreBytes());
    expect(fixes).toEqual(solve(raw).fixes);
    expect(codes.filter((code) => code === "refiltered")).toHaveLength(1);
    expect(solve(raw, builtInCoreBytes()).codes).not.toContain("refiltered");
  });

  it("gives other positions if its bank is changed", () => {
    const [before, after] = [builtInCoreBytes(), sluggishCore()].map((core) => solve(usual.ranges, core).fixes);
    expect(Math.max(...after.map(({ xM }, index) => Math.abs(xM - before[index].xM)))).toBeGreaterThan(0.01);
  });

  it("warns that the tracker makes little use of it", () => {
    expect(solve(raw, builtInCoreBytes(), "tracker").codes).toContain("bank-unused");
  });

  it.each([
    [/core trapped in replayRange/, "replayRange", trap],
    [/core is stuck in replayRange/, "replayRange", endlessLoop],
    [/into NaN/, "replayRange", (module) => module.f32.const(NaN)],
    [/variance of -1/, "replayVariance", (module) => module.f32.const(-1)],
  ])("fails with %s", (cause, name, body) => expect(() => solve(raw, coreWhere(name, body))).toThrow(cause));
});

describe("--core", () => {
  it("reaches simulate and solve, and is never overwritten", async () => {
    const [core, folder] = [scratchFile("mine.wasm", sluggishCore()), scratchFolder()];
    const run = (...args) => runProgram(onTestFinished, [...args, "--core", core]);
    expect((await run("simulate", "--seconds", "2", "--out", folder)).status).toBe(0);
    expect(readFileSync(join(folder, "capture.bin")).equals(simulate(sluggishCore()).serial)).toBe(true);

    const args = ["solve", join(folder, "capture.bin"), "--anchors", join(folder, "anchors.csv")];
    expect(await run(...args)).toMatchObject({ status: 0, stderr: expect.stringContaining("set aside") });
    expect((await run(...args, "-o", core)).status).not.toBe(0);
    expect(readFileSync(core).equals(sluggishCore())).toBe(true);
  }, 60_000);

  it("ends in one line, and leaves no file, if the core loops", async () => {
    const [core, folder] = [scratchFile("mine.wasm", coreWhere("onWake", endlessLoop)), scratchFolder()];
    const { status, stderr } = await runProgram(onTestFinished, ["simulate", "--core", core, "--out", folder]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: the core of node \d+ is stuck in .*\n$/)]);
    expect(existsSync(join(folder, "ranges.csv"))).toBe(false);
  }, 60_000);
});
