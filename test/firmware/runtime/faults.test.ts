import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { builtInCoreBytes } from "../../../host/core/module.js";
import * as layout from "../../../host/base/layout/index.js";
import { RAM_BASE, RAM_BYTES } from "../../../host/sim/firmware/processor.js";
import { STACK_BYTES } from "../../../tools/firmware/limits.js";
import { coreWith, MAILBOX_AT } from "./modules.js";
import { Runtime } from "./runtime.js";

const { CORE_MEMORY_BYTES, CoreEvent, CoreOutput, Mailbox } = layout;
/** At 84 MHz, and 2.5 cycles each. */
const INSTRUCTIONS_PER_MS = 33_600;
const STACK_AT = RAM_BASE + RAM_BYTES - STACK_BYTES;
const UNTOUCHED_STACK = new Uint8Array(STACK_BYTES / 4).fill(0xa5);

const i32 = (value) => `(i32.const ${value})`;
const returning = (value) => `(result i32) ${i32(value)}`;
const setOutput = (store, field, value) =>
  `(${store} ${i32(MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets[field])} ${i32(value)})`;
const WORK = "(i32.store (i32.const 0) (i32.add (i32.load (i32.const 0)) (i32.const 1)))";

let runtime;
let freeBytes;

beforeAll(async () => {
  runtime = await Runtime.open();
  runtime.machine.write(STACK_AT, UNTOUCHED_STACK);
});
afterAll(() => runtime?.machine.close());

afterEach(() => {
  expect(runtime.machine.read(STACK_AT, UNTOUCHED_STACK.length), "the stack's last quarter").toEqual(UNTOUCHED_STACK);
  expect(runtime.load(coreWith({ onWake: setOutput("i32.store", "frameLength", 5) })), "the next load").toBe("None");
  expect(runtime.run(CoreEvent.Wake)).toBe("None");
  expect(Mailbox.decode(runtime.readMailbox()).output.frameLength).toBe(5);
  const nowFree = runtime.machine.call("arena_free_bytes").value;
  expect(nowFree, "nothing leaks").toBe((freeBytes ??= nowFree));
});

function faultOf(onWake, more = "") {
  expect(runtime.load(coreWith({ onWake, more }))).toBe("None");
  return runtime.run(CoreEvent.Wake);
}

describe("loading", () => {
  it.each([
    ["an imported function", "Invalid", { first: '(import "env" "f" (func))' }],
    ["an imported table", "Invalid", { first: '(import "env" "t" (table 1 funcref))' }],
    ["a start function", "Invalid", { more: "(start $onWake)" }],
    ["an f64", "Invalid", { onWake: "(drop (f64.promote_f32 (f32.const 1)))" }],
    ["no memory", "Invalid", { memory: "" }],
    ["data beyond the memory", "Invalid", { more: `(data ${i32(CORE_MEMORY_BYTES - 1)} "ab")` }],
    ["an offset beyond the memory", "Invalid", { onWake: `(drop (i32.load offset=${2 ** 32 - 4} ${i32(8)}))` }],
    ["another version", "WrongInterface", { interfaceVersion: returning(layout.INTERFACE_VERSION + 1) }],
    ["a missing handler", "WrongInterface", { onHealth: undefined }],
    ["a handler with a parameter", "WrongInterface", { onWake: "(param i32)" }],
    ["a handler with a result", "WrongInterface", { onWake: returning(0) }],
    ["a 64-bit address", "WrongInterface", { mailboxAddress: "(result i64) (i64.const 0)" }],
    ["a mailbox at the very end", "None", { mailboxAddress: returning(CORE_MEMORY_BYTES - Mailbox.size) }],
    ["a mailbox across the end", "BadOutput", { mailboxAddress: returning(CORE_MEMORY_BYTES - Mailbox.size + 4) }],
    ["a mailbox that wraps around", "BadOutput", { mailboxAddress: returning(-4) }],
    ["a mailbox off a word", "BadOutput", { mailboxAddress: returning(2) }],
    ["a version that traps", "Trap", { interfaceVersion: "(result i32) (unreachable)" }],
    ["a version that never comes", "Endless", { interfaceVersion: "(result i32) (loop (br 0)) (unreachable)" }],
    ["too much code", "OutOfMemory", { onWake: WORK.repeat(4000) }],
    ["too large a table", "OutOfMemory", { more: `(table 90000 funcref) (elem ${i32(80_000)} $onWake)` }],
    ["blocks nested too deep", "StackOverflow", { onWake: `${`(if ${i32(1)} (then `.repeat(150)}${"))".repeat(150)}` }],
  ])("%s gives %s", (_, fault, parts) => {
    expect(runtime.load(coreWith(parts))).toBe(fault);
    expect(runtime.run(CoreEvent.Health)).toBe(fault === "None" ? "None" : "Invalid");
  });

  it("refuses a core that is cut short, and erased flash", () => {
    const core = builtInCoreBytes();
    for (const length of [0, 7, 9, 100, core.length >> 1, core.length - 1]) {
      expect(runtime.load(core.subarray(0, length)), `${length} bytes`).toBe("Invalid");
    }
    expect(runtime.load(new Uint8Array(500).fill(0xff))).toBe("Invalid");
  });

  it("zeroes the mailbox", () => {
    expect(runtime.load(coreWith({ more: `(data ${i32(MAILBOX_AT)} "left over")` }))).toBe("None");
    expect(runtime.readMailbox()).toEqual(new Uint8Array(Mailbox.size));
  });
});

describe("an event", () => {
  const table = `(table 2 funcref) (elem ${i32(0)} $onWake)`;

  it.each([
    ["unreachable", "(unreachable)"],
    ["a division by zero", `(drop (i32.div_u ${i32(1)} ${i32(0)}))`],
    ["a float too large for an integer", "(drop (i32.trunc_f32_s (f32.const 3e9)))"],
    ["an address that wraps around", `(i32.store offset=8 ${i32(-4)} ${i32(1)})`],
    ["a fill across the end", `(memory.fill ${i32(CORE_MEMORY_BYTES - 1)} ${i32(0)} ${i32(2)})`],
    ["a copy from beyond the end", `(memory.copy ${i32(0)} ${i32(-1)} ${i32(2)})`],
    ["a call beyond the table", `(call_indirect ${i32(2)})`],
    ["a call of an empty entry", `(call_indirect ${i32(1)})`],
    ["a call with the wrong type", `(call_indirect (param i32) ${i32(0)} ${i32(0)})`],
  ])("traps on %s", (_, body) => expect(faultOf(body, table)).toBe("Trap"));

  it.each([
    [1, "(drop (i32.load8_u offset=3 @))"],
    [2, "(i32.store16 offset=3 @ (i32.const 1))"],
    [4, "(f32.store offset=3 @ (f32.const 1))"],
    [4, "(drop (i32.load offset=3 @))"],
    [8, "(drop (i64.load offset=3 @))"],
    [8, "(i64.store offset=3 @ (i64.const 1))"],
  ])("may reach the last %d bytes, and not one more: %s", (bytes, access) => {
    const last = CORE_MEMORY_BYTES - bytes - 3;
    for (const address of [i32, (value) => `(i32.add ${i32(value)} ${i32(0)})`]) {
      expect(faultOf(access.replace("@", address(last)))).toBe("None");
      expect(faultOf(access.replace("@", address(last + 1)))).toBe("Trap");
    }
  });

  it("cannot grow the memory", () => {
    expect(faultOf(`(drop (memory.grow ${i32(1)})) (drop (i32.load ${i32(CORE_MEMORY_BYTES)}))`)).toBe("Trap");
  });

  const doubling = Array.from({ length: 40 }, (_, n) => `(func $f${n} (call $f${n + 1}) (call $f${n + 1}))`);

  it.each([
    ["an empty loop", "(loop (br 0))"],
    ["a conditional loop", `(loop (br_if 0 ${i32(1)}))`],
    ["a loop through a table", `(loop (br_table 0 0 ${i32(1)}))`],
    ["a long loop", `(loop ${WORK.repeat(300)} (br 0))`],
    ["a loop that fills the memory", `(loop (memory.fill ${i32(1)} ${i32(0)} ${i32(8000)}) (br 0))`],
    ["a million million calls", "(call $f0)", `${doubling.join("")} (func $f40)`],
  ])("is stopped within 5 ms of %s", (_, body, more) => {
    expect(faultOf(body, more)).toBe("Endless");
    expect(runtime.instructions).toBeLessThan(5 * INSTRUCTIONS_PER_MS);
  });

  it.each([
    ["direct", "(call $onWake)"],
    ["indirect", `(call_indirect ${i32(0)})`],
    ["with a large frame", `(local ${"i64 ".repeat(150)}) (call $onWake)`],
  ])("is stopped in endless recursion, %s", (_, body) => expect(faultOf(body, table)).toBe("StackOverflow"));

  it.each([
    ["i32.store", "frameLength", layout.MAX_FRAME_BYTES],
    ["i32.store16", "messageLength", layout.MAX_CORE_MESSAGE_BYTES],
  ])("may not overstate a length: %s to %s", (store, field, most) => {
    expect(faultOf(setOutput(store, field, most + 1))).toBe("BadOutput");
    expect(faultOf(setOutput(store, field, -1))).toBe("BadOutput");
    expect(faultOf(setOutput(store, field, most))).toBe("None");
    expect(runtime.run(CoreEvent.Health)).toBe("None");
    expect(Mailbox.decode(runtime.readMailbox()).output[field]).toBe(0);
  });
});
