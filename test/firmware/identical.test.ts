import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { familyOf } from "../../host/base/families.js";
import { CoreEvent, CoreOutput, Mailbox, Role } from "../../host/base/layout/index.js";
import { builtInCoreBytes } from "../../host/core/module.js";
import { surveyOver } from "../estimate/survey/support.js";
import { rangesOver, simulateLab } from "../sim/support.js";
import { Runtime } from "./runtime/runtime.js";

const OUTPUT = [Mailbox.offsets.output, Mailbox.offsets.output + CoreOutput.size];

/** Runs a simulation in Node. Gives its ranges and, for each core, the mailbox before and after every event. */
function record(scenario, seconds) {
  const { Instance } = WebAssembly;
  const cores = [];
  const spy = vi.spyOn(WebAssembly, "Instance").mockImplementation(function (module) {
    const exports = { ...new Instance(module).exports };
    const mailbox = new Uint8Array(exports.memory.buffer, exports.mailboxAddress(), Mailbox.size);
    const events = [];
    cores.push(events);
    for (const [name, event] of Object.entries(CoreEvent)) {
      const handle = exports[`on${name}`];
      exports[`on${name}`] = () => {
        const before = mailbox.slice();
        handle();
        events.push({ event, before, after: mailbox.slice() });
      };
    }
    return { exports };
  });
  const simulation = simulateLab(scenario);
  const ranges = rangesOver(simulation, seconds);
  surveyOver(simulation, 0.4);
  spy.mockRestore();
  return { cores, ranges };
}

let runtime;
beforeAll(async () => void (runtime = await Runtime.open()));
afterAll(() => runtime?.machine.close());

it.each([
  { round: "broadcast", scheme: "double-sided", bank: "default", bias: "distance" },
  { round: "broadcast", scheme: "single-sided", bank: "thesis", bias: "level" },
  { round: "pairwise", scheme: "double-sided", bank: "thesis", bias: "thesis" },
  { round: "pairwise", scheme: "single-sided", bank: "default", bias: "level", drift: { m_per_c: 0.002 } },
  { scheme: "passive" },
  { scheme: "peers" },
])("gives the same bits on ARM as in Node: %j", (ranging) => {
  const scenario = { tags: 2, ranging: { ...ranging, rate_hz: 30 }, simulation: { loss: 0.15 } };
  const { cores, ranges } = record(scenario, 1.5);
  expect(ranges.length).toBeGreaterThan(100);
  const roles = cores.map((events) => Mailbox.decode(events[0].before).settings.role);
  expect(new Set(roles)).toEqual(
    new Set([Role.Tag, Role.Anchor, ...(ranging.scheme === "passive" ? [] : [Role.Listener])]),
  );
  expect(new Set(cores.flat().map(({ event }) => event))).toEqual(new Set(Object.values(CoreEvent)));

  for (const [core, events] of cores.entries()) {
    expect(runtime.load(builtInCoreBytes(familyOf(Mailbox.decode(events[0].before).settings)))).toBe("None");
    const at = runtime.mailboxAddress;
    const firstDifference = events.findIndex(({ event, before, after }) => {
      // The output is never given: all of it must come from this core's own work.
      runtime.machine.write(at, before.subarray(0, OUTPUT[0]));
      runtime.machine.write(at + OUTPUT[1], before.subarray(OUTPUT[1]));
      return runtime.run(event) !== "None" || Buffer.compare(runtime.machine.read(at, Mailbox.size), after) !== 0;
    });
    expect(firstDifference, `the first event that differs in core ${core}`).toBe(-1);
  }
});
