import { expect, it, onTestFinished } from "vitest";
import { CoreEvent } from "../../../host/base/layout/index.js";
import { Random } from "../../../host/sim/random.js";
import { coreWith, MAILBOX_AT } from "./modules.js";
import { randomProgram, RESULT_BYTES } from "./programs.js";
import { Runtime } from "./runtime.js";

async function openRuntime() {
  const runtime = await Runtime.open();
  onTestFinished(() => runtime.machine.close());
  return runtime;
}

function expectSameAsNode(runtime, module, name) {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module));
  exports.onStart();
  const expected = new Uint8Array(exports.memory.buffer, 0, RESULT_BYTES);
  expect(expected.some(Boolean), `${name} leaves a result`).toBe(true);

  expect([runtime.load(module), runtime.run(CoreEvent.Start)], name).toEqual(["None", "None"]);
  expect(runtime.machine.read(runtime.mailboxAddress - MAILBOX_AT, RESULT_BYTES), name).toEqual(expected);
}

// The interpreter is edited, and a user's core may hold any instruction, not just those of the built-in one.
it("computes what Node does in random programs with loops, recursion and indirect calls", async () => {
  const runtime = await openRuntime();
  for (let seed = 1; seed <= 60; seed++) expectSameAsNode(runtime, randomProgram(new Random(seed)), `seed ${seed}`);
});

it.each([
  ["i32", "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u", "-1"],
  ["f32", "eq ne lt gt le ge", "nan"],
])("branches as Node does on every comparison of %s, wherever its operands are", async (type, names, oddValue) => {
  const [a, b] = ["(local.get 0)", "(local.get 1)"];
  const inRegister = (operand) => `(${type}.add ${operand} (${type}.const 0))`;
  const operands = [a + b, inRegister(a) + b, a + inRegister(b)];
  const conditions = names.split(" ").flatMap((name) => operands.map((pair) => `(${type}.${name} ${pair})`));
  if (type === "i32") conditions.push(`(i32.eqz ${a})`, `(i32.eqz ${inRegister(a)})`);
  // Here a branch leads straight to the `if`, past the comparison.
  conditions.push(
    `(block (result i32) (drop (br_if 0 (i32.const 0) (${type}.lt${type === "i32" ? "_s" : ""} ${a} ${b}))) (${type}.ne ${a} ${b}))`,
  );
  const marks = conditions.map(
    (test, at) => `(if ${test} (then (i32.store8 offset=${at} (local.get 2) (i32.const 1))))`,
  );
  const values = ["0", "1", oddValue].map((value) => `(${type}.const ${value})`);
  const calls = values
    .flatMap((left) => values.map((right) => left + right))
    .map((pair, row) => `(call $compare ${pair} (i32.const ${row * conditions.length}))`);
  const more = `(func $compare (param ${type} ${type} i32) ${marks.join("")})`;
  expectSameAsNode(await openRuntime(), coreWith({ onStart: calls.join(""), more }), type);
});
