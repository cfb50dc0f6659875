import { expect, it } from "vitest";
import {
  CoreInput,
  CoreOutput,
  FrameKind,
  Mailbox,
  MAX_FRAME_BYTES,
  TICKS_PER_S,
} from "../../host/base/layout/index.js";
import { errorsOf, framesOf, largest, rangesOver, WRONG_RANGE_M } from "../sim/support.js";
import { kindOf, rangingPair, ROUND_S, statusOf } from "./field-support.js";
import { coreWith, MAILBOX_AT } from "./runtime/modules.js";
import { emulate, imageWith, lossesIn, pair } from "./support.js";

it("field report 5: a slow processor misses sends by every margin, and each miss is counted and costs one range", () => {
  const simulation = rangingPair();
  const ranges = [];
  let rounds = 0;
  const anchor = simulation.hardware("1");
  const { counts } = anchor.radio;
  const misses = () => counts.lateSends + counts.powerUpErrors + counts.silentSends;

  /** One round in which the anchor is slow from Poll to Final, and a usual one. Returns whether it missed. */
  function missesWith(latencyS) {
    const before = misses();
    simulation.world.air.onTransmit = (sent) => {
      if (kindOf(sent) === FrameKind.Poll) anchor.setSpiLatency(latencyS);
      if (kindOf(sent) === FrameKind.Final) anchor.setSpiLatency((latencyS = 0));
    };
    ranges.push(...rangesOver(simulation, 2 * ROUND_S));
    rounds += 2;
    return misses() > before;
  }

  let edgeS = 0;
  for (let stepS = 32e-6; stepS > 20e-9; stepS /= 2) if (!missesWith(edgeS + stepS)) edgeS += stepS;
  const before = { ...counts };
  // Some eighteen transfers lie between a Poll and the command to send, so a step takes about 0.1 µs off the lead.
  for (let step = -10; step < 85; step++) missesWith(edgeS + step * 5.5e-9);
  expect(counts.powerUpErrors - before.powerUpErrors).toBeGreaterThan(25);
  expect(counts.lateSends - before.lateSends).toBeGreaterThan(5);
  expect(counts.silentSends).toBe(0);
  // A range may wait on the serial line behind a Status, so they are counted only once the line has run dry.
  simulation.engine.setPower(simulation.board("101"), false);
  ranges.push(...rangesOver(simulation, 5 * ROUND_S));
  expect(ranges).toHaveLength(rounds - misses());
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  expect(statusOf(simulation).counters).toMatchObject({ lateSends: misses(), stuckSends: 0 });
});

it.each([1, 101])("field report 5: a send that board %d loses with no flag is counted and costs one range", (id) => {
  const simulation = rangingPair({ simulation: { usb: id } });
  simulation.hardware(String(id)).radio.faults.sendsToLose = 1;
  expect(rangesOver(simulation, 5 * ROUND_S)).toHaveLength(4);
  expect(statusOf(simulation).counters).toMatchObject({ lateSends: 0, stuckSends: 1 });
});

it("field report 8: two frames given with no gap both arrive intact, and a third is counted", async () => {
  const ticks = `(i64.load (i32.const ${MAILBOX_AT + Mailbox.offsets.input + CoreInput.offsets.ticks}))`;
  const output = (field) => `(i32.const ${MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets[field]})`;
  const send = (byte, length, afterS) => `
    (memory.fill ${output("frame")} (i32.const ${byte}) (i32.const ${length}))
    (i32.store ${output("frameLength")} (i32.const ${length}))
    (i64.store ${output("sendAtTicks")} (i64.add (global.get $start) (i64.const ${Math.round(afterS * TICKS_PER_S)})))`;
  // At a start these three events come one after the other, long before the first frame leaves.
  const module = coreWith({
    more: "(global $start (mut i64) (i64.const 0))",
    onStart: `(global.set $start ${ticks}) (i64.store ${output("wakeAtTicks")} ${ticks}) ${send(1, MAX_FRAME_BYTES, 0.002)}`,
    onHealth: send(2, 20, 0.0025),
    onWake: `(i64.store ${output("wakeAtTicks")} (i64.const -1)) ${send(3, 20, 0.003)}`,
  });
  const image = await imageWith({ module });
  const simulation = emulate(pair({ simulation: { usb: 101, boards: [{ id: 101, off_s: [[0, 0.2]] }] } }), {
    perBoard: ({ settings }) => (settings.id === 101 ? { image } : {}),
  });
  const frames = framesOf(simulation);
  rangesOver(simulation, 0.3);
  expect(frames.map(({ frame }) => [...frame])).toEqual([Array(MAX_FRAME_BYTES).fill(1), Array(20).fill(2)]);
  expect(frames[1].markerS - frames[0].markerS).toBeCloseTo(0.0005, 6);
  expect(simulation.hardware("1").radio.counts.received).toBe(2);
  expect(lossesIn(statusOf(simulation))).toEqual({ sendOverflows: 1 });
});
