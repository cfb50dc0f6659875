import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError } from "../../host/base/errors.js";
import { CORE_MEMORY_BYTES, INTERFACE_VERSION, Mailbox, MAX_MODULE_BYTES } from "../../host/base/layout/index.js";
import { checkCore } from "../../host/core/check.js";
import { builtInCoreBytes } from "../../host/core/module.js";
import { readCore } from "../../host/files/core.js";
import { Random } from "../../host/sim/random.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";
import { coreWith } from "../firmware/runtime/modules.js";
import { assembleAny } from "./cores.js";

const i32 = (value) => `(i32.const ${value})`;
const returning = (value) => `(result i32) ${i32(value)}`;

function expectRefusal(module, cause, options) {
  expect(() => checkCore(module, options)).toThrow(cause);
  expect(() => checkCore(module, options)).toThrow(InputError);
}

describe("checkCore", () => {
  it.each([
    [/imports "env.abort"/, { first: '(import "env" "abort" (func))' }],
    [/start function/, { more: "(func $spin (loop (br 0))) (start $spin)" }],
    [/no memory/, { memory: "" }],
    [/no memory/, { memory: '(memory (export "memory") 0)' }],
    [/does not export memory/, { memory: "(memory 1)" }],
    [/version 2, not 1/, { interfaceVersion: returning(INTERFACE_VERSION + 1), onWake: undefined }],
    [/trapped in interfaceVersion: unreachable/, { interfaceVersion: "(result i32) (unreachable)" }],
    [/stuck in interfaceVersion/, { interfaceVersion: "(result i32) (loop (br 0)) (unreachable)" }],
    [/trapped in mailboxAddress: .*stack/, { mailboxAddress: "(result i32) (call $mailboxAddress)" }],
    [/does not export onHealth/, { onHealth: undefined }],
    [/onWake is \(i32\): void, and must be \(\): void/, { onWake: "(param i32)" }],
    [/onWake is global i32/, { onWake: undefined, more: `(global (export "onWake") i32 ${i32(0)})` }],
    [/4 names/, { more: ["a", "b", "c"].map((name) => `(export "${name}" (func $onWake))`).join("") }],
    [/f64.promote_f32 in onWake/, { onWake: "(drop (f64.promote_f32 (f32.const 1)))" }],
    [/f64 \(in the type of/, { more: "(func (param f64))" }],
    [/f64 \(in global 0/, { more: "(global f64 (f64.const 0))" }],
    [/data ends at byte 8193/, { more: `(data ${i32(CORE_MEMORY_BYTES - 1)} "ab")` }],
    [/i64.load16_u in onWake reaches byte 8193/, { onWake: `(drop (i64.load16_u offset=8191 ${i32(0)}))` }],
    [/reaches byte 4294967296/, { onWake: `(drop (i32.load offset=${2 ** 32 - 4} ${i32(0)}))` }],
    [/mailbox ends at byte 8196/, { mailboxAddress: returning(CORE_MEMORY_BYTES - Mailbox.size + 4) }],
    [/mailbox ends at/, { mailboxAddress: returning(-4) }],
    [/not a multiple of 4/, { mailboxAddress: returning(2) }],
    [/cannot be started/, { more: `(table 1 funcref) (elem ${i32(5)} $onWake)` }],
    [/longer than the 16384 bytes/, { more: `(data ${i32(0)} "${"x".repeat(MAX_MODULE_BYTES)}")` }],
  ])("refuses with %s", (cause, parts) => expectRefusal(coreWith(parts), cause));

  it.each([
    ["SIMD", `(func (drop (i32x4.splat ${i32(0)})))`],
    ["threads", `(memory 1 1 shared)`],
    ["threads", `(memory 1) (func (drop (i32.atomic.load ${i32(0)})))`],
    ["exceptions", "(tag $oops) (func (throw $oops))"],
    ["tail calls", "(func $f (return_call $f))"],
    ["reference types", "(func (drop (ref.null extern)))"],
    ["reference types", "(func (param externref))"],
    ["multiple results", `(func (result i32 i32) (unreachable))`],
    ["multiple tables", "(table 1 funcref) (table 1 funcref)"],
    ["table instructions", "(table $t 1 funcref) (func (drop (table.size $t)))"],
    ["passive", '(memory 1) (data "ab")'],
    ["a memory that grows", `(memory 1) (func (drop (memory.grow ${i32(1)})))`],
  ])("names %s in %s", (feature, text) => expectRefusal(assembleAny(`(module ${text})`), `it uses ${feature}`));

  it("passes what only just fits, text that looks like f64, and any custom section", () => {
    const core = coreWith({
      mailboxAddress: returning(CORE_MEMORY_BYTES - Mailbox.size),
      more: `(data ${i32(CORE_MEMORY_BYTES - 5)} "f64\\44\\7c")`,
      onWake: `(memory.fill ${i32(0)} ${i32(0x44)} ${i32(0x7c)})`,
    });
    const brokenNames = [0, 7, 4, ...Buffer.from("name"), 1, 99];
    expect(checkCore(Uint8Array.from([...core, ...brokenNames])).module).toBeInstanceOf(WebAssembly.Module);
  });

  it("asks for the bank only when it is needed", () => {
    expectRefusal(coreWith(), "does not export replayRange", { needsBank: true });
    expect(() => checkCore(builtInCoreBytes(), { needsBank: true })).not.toThrow();
  });

  it("gives a verdict on a core with any byte changed", () => {
    const random = new Random(1);
    const verdicts = new Set();
    for (let trial = 0; trial < 16; trial++) {
      const core = Uint8Array.from(builtInCoreBytes());
      core[random.u32() % (trial % 2 ? core.length : 400)] ^= 1 << (random.u32() % 8);
      try {
        verdicts.add(checkCore(core) && "passed");
      } catch (error) {
        verdicts.add(error.name);
      }
    }
    expect(verdicts).toEqual(new Set(["passed", "InputError"]));
  });
});

describe("readCore", () => {
  it("reads the built-in core by default", async () => {
    expect(Buffer.from(await readCore()).equals(builtInCoreBytes())).toBe(true);
  });

  it.each([
    ["it is empty", ""],
    ["it is not a binary Wasm module", "(module)"],
    ["it is not valid Wasm", builtInCoreBytes().subarray(0, 3000)],
  ])("names the file, and that %s", async (cause, content) => {
    const path = scratchFile("mine.wasm", content);
    await expect(readCore(path)).rejects.toThrow(`cannot use ${path} as a core: ${cause}`);
  });

  it("names a file that is not there", async () => {
    await expect(readCore(join(scratchFolder(), "none.wasm"))).rejects.toThrow(/cannot read .*none.wasm: no such file/);
  });
});
