import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { InputError } from "../../host/base/errors.js";
import { CORE_ARENA_BYTES } from "../../host/base/layout/index.js";
import { estimateCompiled } from "../../host/core/arena.js";
import { checkCore } from "../../host/core/check.js";
import { readContents } from "../../host/core/contents.js";
import { Random } from "../../host/sim/random.js";
import { coreWith } from "../firmware/runtime/modules.js";
import { randomProgram } from "../firmware/runtime/programs.js";
import { Runtime } from "../firmware/runtime/runtime.js";
import { paddedCore } from "./cores.js";

let runtime;
function useRuntime() {
  beforeAll(async () => void (runtime = await Runtime.open()), 120_000);
  afterAll(() => runtime?.machine.close());
}

function refusalOf(module) {
  try {
    checkCore(module);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** The estimate is never under what the board takes, and never over it by 4 % of the arena. */
function expectCloseEstimate(module, name) {
  expect(runtime.load(module), name).toBe("None");
  const usedBytes = CORE_ARENA_BYTES - runtime.machine.call("arena_free_bytes").value;
  const excessBytes = estimateCompiled(readContents(module)).arenaBytes - usedBytes;
  expect(excessBytes, name).toBeGreaterThanOrEqual(0);
  expect(excessBytes, name).toBeLessThan(0.04 * CORE_ARENA_BYTES);
}

/** A size that the host passes, and one that it refuses: the next, or within `share` of it. */
function findLimit(build, tooLarge, share = 0) {
  let [passed, refused] = [0, tooLarge];
  while (refused - passed > Math.max(1, share * passed)) {
    const size = (passed + refused) >> 1;
    if (refusalOf(build(size))) refused = size;
    else passed = size;
  }
  return [passed, refused];
}

const times = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join(" ");
const functions = (count, body) => ({ more: times(count, (index) => `(func $f${index} ${body(index)})`) });
const LOAD = "(i32.load (i32.const 0))";
const WORK = `(i32.store (i32.const 0) (i32.clz ${LOAD}))`;

describe("the estimate of the arena", () => {
  useRuntime();

  it("passes real code until the arena is nearly full", () => {
    const [count] = findLimit(paddedCore, 64);
    for (const size of [0, count >> 1, count]) expectCloseEstimate(paddedCore(size), `${size} copies`);
    const refused = paddedCore(count + 1);
    expect(refusalOf(refused)).toMatch(/bytes of RAM/);
    if (runtime.load(refused) === "OutOfMemory") return;
    expect(runtime.machine.call("arena_free_bytes").value).toBeLessThan(0.04 * CORE_ARENA_BYTES);
  });

  it("holds for random programs", () => {
    for (let seed = 1; seed <= 12; seed++) expectCloseEstimate(randomProgram(new Random(seed)), `seed ${seed}`);
  });

  const table = (length) =>
    `(block $a (block $b (br_table ${times(length, (at) => (at % 2 ? "$a" : "$b"))} ${LOAD})) ${WORK})`;
  const used = (count, type) =>
    `${`(local ${type})`.repeat(count)} ${times(count, (at) => `(drop (local.get ${at}))`)}`;
  it.each([
    ["functions", 1024, (size) => functions(size, () => "")],
    ["frames", 1024, (size) => functions(size, () => `(param ${"i64 ".repeat(90)})`)],
    ["locals", 64, (size) => functions(size, () => `(param ${"f32 ".repeat(120)}) ${used(60, "i64")}`)],
    ["one branch table", 8192, (size) => ({ onWake: table(size + 1) })],
    ["branch tables", 64, (size) => functions(size, (index) => table(130 + index))],
    ["constants", 4096, (size) => ({ onWake: times(size, (at) => `(drop (i64.const ${at}))`) })],
    ["negative constants", 8192, (size) => ({ onWake: "(drop (i32.const -1))".repeat(size) })],
    [
      "arguments",
      256,
      (size) => ({
        more: `(func $f (param ${"i32 ".repeat(40)})) (func (param i32) ${`(call $f ${"(local.get 0)".repeat(40)})`.repeat(size)})`,
      }),
    ],
    ["globals", 4096, (size) => ({ more: "(global (mut i32) (i32.const 0))".repeat(size) })],
    ["data segments", 4096, (size) => ({ more: '(data (i32.const 0) "")'.repeat(size) })],
    ["a table", 32_768, (size) => ({ more: `(table 40000 funcref) (elem (i32.const ${size}) $onWake)` })],
  ])("holds when the arena is filled with %s", (name, tooLarge, parts) => {
    const [size, refusedSize] = findLimit((size) => coreWith(parts(size)), tooLarge, 0.15);
    expect(refusalOf(coreWith(parts(refusedSize)))).toMatch(/bytes of RAM/);
    expectCloseEstimate(coreWith(parts(size)), name);
  });
});

describe("the compiler's other limits", () => {
  useRuntime();

  const nested = (open, close) => (depth) => ({ onWake: times(depth, open) + WORK + close.repeat(depth) });
  it.each([
    ["blocks", nested((at) => `(block $b${at} (br_if $b${at} ${LOAD})`, `${WORK})`), /too deep/],
    ["loops", nested((at) => `(loop $b${at}`, ")"), /too deep/],
    ["ifs", nested(() => `(if ${LOAD} (then`, "))"), /too deep/],
    ["elses", nested(() => `(if ${LOAD} (then ${WORK}) (else`, "))"), /too deep/],
    ["arguments", (size) => functions(1, () => `(param ${"i32 ".repeat(size)})`), /at once/],
    [
      "operands",
      (size) => ({ onWake: `(drop ${`(i32.add ${LOAD}`.repeat(size)} ${LOAD} ${")".repeat(size)})` }),
      /at once/,
    ],
  ])("the host passes as many %s as a board takes, or nearly", (_, parts, refusal) => {
    const [size] = findLimit((size) => coreWith(parts(size)), 256);
    expect(runtime.load(coreWith(parts(size)))).toBe("None");
    expect(refusalOf(coreWith(parts(size + 1)))).toMatch(refusal);
    expect(runtime.load(coreWith(parts(size + 5)))).not.toBe("None");
  });
});
