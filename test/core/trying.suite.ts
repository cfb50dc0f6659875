import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { describe, expect, it, vi } from "vitest";
import { CoreOutput, Mailbox } from "../../host/base/layout/index.js";
import { addCommands } from "../../host/cli/commands.js";
import { checkCore } from "../../host/core/check.js";
import { builtInCoreBytes } from "../../host/core/module.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { readScenario } from "../../host/sim/scenario-file.js";
import { Simulation } from "../../host/sim/simulation.js";
import { createWasmEngine } from "../../host/sim/wasm-engine.js";
import { anchorsOf } from "../../host/site/schema.js";
import { buildImage } from "../../tools/firmware/image.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";
import { coreWith, MAILBOX_AT } from "../firmware/runtime/modules.js";
import { coreWhere, endlessLoop, sluggishCore, trap } from "./cores.js";

const scenario = await readScenario("room", () => {});
const moduleOf = (bytes) => bytes && checkCore(bytes).module;

function simulate(core) {
  const engine = (world, onSerial) => createWasmEngine(world, onSerial, moduleOf(core));
  return new Simulation(scenario, { engine }).advanceTo(1);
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
    expect(usual.ranges.length).toBeGreaterThan(50);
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
  /** Returns what the command wrote to standard error. */
  async function run(core, ...args) {
    const program = new Command();
    await addCommands(program, (name) => name === args[0]);
    const said = [];
    const keep = (text) => Boolean(said.push(text));
    const spies = [vi.spyOn(console, "error"), vi.spyOn(process.stderr, "write"), vi.spyOn(console, "log")];
    for (const spy of spies) spy.mockImplementation(keep);
    try {
      await program.parseAsync([...args, "--core", core], { from: "user" });
    } finally {
      for (const spy of spies) spy.mockRestore();
    }
    return said.join("\n");
  }

  it("reaches simulate and solve, and is never overwritten", async () => {
    const [core, folder] = [scratchFile("mine.wasm", sluggishCore()), scratchFolder()];
    await run(core, "simulate", "--seconds", "1", "--out", folder);
    expect(readFileSync(join(folder, "capture.bin")).equals(simulate(sluggishCore()).serial)).toBe(true);

    const args = ["solve", join(folder, "capture.bin"), "--anchors", join(folder, "anchors.csv"), "-o"];
    expect(await run(core, ...args, join(folder, "positions.csv"))).toContain("set aside");
    await expect(run(core, ...args, core)).rejects.toThrow("mine.wasm");
    expect(readFileSync(core).equals(sluggishCore())).toBe(true);
  });

  it("reaches the emulated boards, and ends the run at a fault of any of them", async () => {
    await buildImage();
    const core = scratchFile("mine.wasm", coreWhere("onReceived", trap));
    await expect(run(core, "simulate", "--engine", "firmware", "--seconds", "2")).rejects.toThrow(
      /on node \d+, .* trap$/,
    );
  });

  it("ends simulate and demo with an InputError, and leaves no file, if the core loops", async () => {
    const [core, folder] = [scratchFile("mine.wasm", coreWhere("onWake", endlessLoop)), scratchFolder()];
    const stuck = { name: "InputError", message: expect.stringContaining("is stuck in onWake") };
    await expect(run(core, "simulate", "--out", folder)).rejects.toMatchObject(stuck);
    expect(existsSync(join(folder, "ranges.csv"))).toBe(false);
    await expect(run(core, "demo", "--no-open", "--view-at", "127.0.0.1:0")).rejects.toMatchObject(stuck);
  });
});
