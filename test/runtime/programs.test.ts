import { expect, it, onTestFinished } from "vitest";
import { CoreEvent } from "../../host/layout/index.js";
import { Random } from "../../host/sim/random.js";
import { MAILBOX_AT } from "./modules.js";
import { randomProgram, RESULT_BYTES } from "./programs.js";
import { Runtime } from "./runtime.js";

// The interpreter is edited, and a user's core may hold any instruction, not just those of the built-in one.
it("computes what Node does in random programs with loops, recursion and indirect calls", async () => {
  const runtime = await Runtime.open();
  onTestFinished(() => runtime.machine.close());
  for (let seed = 1; seed <= 60; seed++) {
    const module = randomProgram(new Random(seed));
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module));
    exports.onStart();
    const expected = new Uint8Array(exports.memory.buffer, 0, RESULT_BYTES);
    expect(expected.some(Boolean), `seed ${seed} leaves a result`).toBe(true);

    expect([runtime.load(module), runtime.run(CoreEvent.Start)], `seed ${seed}`).toEqual(["None", "None"]);
    expect(runtime.machine.read(runtime.mailboxAddress - MAILBOX_AT, RESULT_BYTES), `seed ${seed}`).toEqual(expected);
  }
});
