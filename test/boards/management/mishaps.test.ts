import { expect, it } from "vitest";
import { CoreSource, ManageKind, ResetCause, StateAnswer, UpdatePhase } from "../../../host/base/layout/index.js";
import { builtInCoreBytes } from "../../../host/core/module.js";
import { stretchedCore } from "../../../tools/bench/update.js";
import { coreWith } from "../../firmware/runtime/modules.js";
import { rangesOver } from "../../sim/support.js";
import { expectRanging, keyedSite, kindOf, powerCycle, SLEEP, speak, update, wakeIn } from "./support.js";

const ANCHOR = { choice: ["1"] };
const LEFT = "(global $left (mut i32) (i32.const 4))";
const COUNT_DOWN = "(global.set $left (i32.sub (global.get $left) (i32.const 1)))";
const stateIn = (frame) => (kindOf(frame) === ManageKind.State ? StateAnswer.decode(frame) : undefined);

it("a node whose core traps while its confirmation is on the way is not called updated", async () => {
  const site = keyedSite({ simulation: { boards: [{ id: 101, off_s: [[0, 1e6]] }] } });
  const onHealth = `${speak()} ${COUNT_DOWN} (if (i32.eqz (global.get $left)) (then (unreachable)))`;
  let firstSettleS;
  site.world.air.onTransmit = ({ frame }) =>
    kindOf(frame) !== ManageKind.Settle || site.timeS > (firstSettleS ??= site.timeS) + 2.2;
  expect(await update(site, coreWith({ more: LEFT, onStart: SLEEP, onHealth }), ANCHOR)).toEqual({
    1: "FAILED: the core trapped; it went back to what it had",
  });
  expect(firstSettleS).toBeDefined();
});

it("the host gives up on a node that restarts whenever it has had most of the core", async () => {
  const site = keyedSite({ simulation: { loss: 0.1 } });
  let cutAtS = Infinity;
  site.world.air.onTransmit = ({ frame }) => {
    const state = stateIn(frame);
    if (state?.phase === UpdatePhase.Receiving && state.chunks.some(Boolean)) cutAtS = site.timeS + 0.003;
  };
  const brownOut = () => {
    if (site.timeS > cutAtS) {
      cutAtS = Infinity;
      powerCycle(site, [site.board("1")]);
    }
    return site.timeS < 10;
  };
  expect(await update(site, stretchedCore(1.2), ANCHOR, brownOut)).toEqual({
    1: expect.stringMatching(/^FAILED: it restarted/),
  });
  expectRanging(site, 1);
});

it.each([
  ["its trial is about to begin", UpdatePhase.Ready],
  ["it is on trial", UpdatePhase.OnTrial],
  ["it is being sent", UpdatePhase.Receiving],
])("a core that does not range fails a second run too, after one that broke off when %s", async (_, phase) => {
  const site = keyedSite();
  const idle = coreWith({ onStart: SLEEP, onHealth: speak() });
  let goesOn = true;
  site.world.air.onTransmit = ({ frame }) => void (goesOn &&= stateIn(frame)?.phase !== phase);
  await expect(update(site, idle, ANCHOR, () => goesOn)).rejects.toThrow(/lost the simulator/);
  expect(await update(site, idle, ANCHOR)).toEqual({ 1: expect.stringMatching(/^FAILED: no ranges/) });
  expectRanging(site, 1);
});

it("a confirmed core that takes all of the processor's time cannot block the next update", async () => {
  // Little fuel for much time, as the processor does these conversions in software.
  const work = `(drop ${"(f32.convert_i64_u (i64.trunc_f32_u ".repeat(8)} (f32.const 1e12) ${"))".repeat(8)})`;
  const onWake = `(global.set $left (i32.const 1000)) (loop $again ${work} ${COUNT_DOWN} (br_if $again (global.get $left)))`;
  const core = coreWith({ more: LEFT, onStart: wakeIn(0), onWake: onWake + wakeIn(0) });
  const site = keyedSite({}, { perBoard: ({ settings }) => (settings.id === 1 ? { core } : undefined) });
  expect(rangesOver(site, 0.1)).toEqual([]);
  expect((await update(site, builtInCoreBytes(), ANCHOR))[1]).toMatch(/^updated/);
  expectRanging(site, 1);
});

it.each([
  ["a trial goes back to its last good core", true, 1.1],
  ["a confirmed core runs the built-in one", false, 1],
])("a board that hangs under %s", async (_, isOnTrial, factor) => {
  const site = keyedSite({ simulation: { usb: 1 } }, { core: stretchedCore(1.1) });
  if (isOnTrial) {
    const untilTrial = () => site.decoder.status.coreSource !== CoreSource.OnTrial;
    await expect(update(site, stretchedCore(1.3), { choice: undefined }, untilTrial)).rejects.toThrow(/lost/);
  }
  site.hardware("1").setSpiLatency(60);
  rangesOver(site, 0.5);
  site.hardware("1").setSpiLatency(0);
  rangesOver(site, 8);
  expect(site.decoder.status.resetCause).toBe(ResetCause.Watchdog);
  expect(expectRanging(site, 1)).toEqual([expect.closeTo(factor, 1.3)]);
});
