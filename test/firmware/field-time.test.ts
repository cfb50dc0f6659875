import { expect, it } from "vitest";
import { Echo, Final, FrameKind, METRES_PER_TICK, TICKS_PER_S } from "../../host/base/layout/index.js";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../../host/base/radio/antenna-delay.js";
import { beforeMarkerS } from "../../host/base/radio/mode.js";
import { Reg } from "../../host/sim/dw1000/registers.js";
import { errorsOf, framesOf, largest, longestGapS, mean, rangesOver, WRONG_RANGE_M } from "../sim/support.js";
import { kindOf, rangingPair, ROUND_S, statusOf } from "./field-support.js";
import { emulate, lossesIn, pair } from "./support.js";

const counterS = (radio) => Buffer.from(radio.read(Reg.SYS_TIME.file, 0, 1e6)).readUIntLE(0, 5) / TICKS_PER_S;

it.each(["double-sided", "single-sided"])(
  "field report 17: no wrap of the radios' counters moves a range, %s",
  (scheme) => {
    const [FROM_S, TO_S] = [0.15, 0.18];
    const boards = [
      { id: 1, clock_ppm: -20 },
      { id: 101, clock_ppm: 20, path: [[4, 3, 0.2]] },
    ];

    function run(wrapAtS) {
      const simulation = emulate(pair({ ranging: { scheme, rate_hz: "max" }, simulation: { noise_m: 0, boards } }));
      const radios = ["1", "101"].map((id) => simulation.hardware(id).radio);
      for (const { faults } of radios) faults.wrapAtS = wrapAtS;
      rangesOver(simulation, FROM_S);
      const frames = framesOf(simulation);
      const ranges = rangesOver(simulation, TO_S - FROM_S);
      for (const radio of radios) expect(counterS(radio)).toBeCloseTo(TO_S - wrapAtS, 3);
      simulation.close();
      return { frames, rangesM: ranges.map(({ rangeM }) => rangeM), gapS: longestGapS(ranges) };
    }

    const unwrapped = run(-1);
    // A tag's timing is drawn from its counter, so a wrap cannot be aimed. It is moved until it has fallen in the
    // preamble of each kind of frame: between every two stamps, and between every command to send and its time.
    const kindsLeft = new Set(unwrapped.frames.map(kindOf));
    expect(kindsLeft.size).toBeGreaterThan(1);
    for (let wrapAtS = 0.16; kindsLeft.size > 0 && wrapAtS < 0.17; wrapAtS += 50e-6) {
      const { frames, rangesM, gapS } = run(wrapAtS);
      const next = frames.find(({ markerS }) => markerS > wrapAtS);
      if (next.markerS - wrapAtS < beforeMarkerS(next.mode)) kindsLeft.delete(kindOf(next));
      expect(gapS).toBeCloseTo(unwrapped.gapS, 4);
      expect(Math.min(...rangesM)).toBeGreaterThan(Math.min(...unwrapped.rangesM) - METRES_PER_TICK);
      expect(Math.max(...rangesM)).toBeLessThan(Math.max(...unwrapped.rangesM) + METRES_PER_TICK);
    }
    expect([...kindsLeft]).toEqual([]);
  },
);

it.each([
  ["wraps during start-up", 2 ** 32 - 10_000, 0.3],
  ["changes sign", 2 ** 31 - 300_000, 0.4],
  // Long enough for the 8-bit number of the round to wrap too.
  ["wraps", 2 ** 32 - 300_000, 2.7],
])("field report 19: the microsecond counter %s unnoticed, and a reboot does not", (_, timerStart, seconds) => {
  const simulation = rangingPair({}, { timerStart });
  const ranges = rangesOver(simulation, seconds);
  expect(ranges).toHaveLength(Math.round(seconds / ROUND_S));
  expect(longestGapS(ranges)).toBeCloseTo(ROUND_S, 4);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  expect(simulation.decoder.status.uptimeS).toBe(Math.floor(simulation.timeS));
  expect([lossesIn(simulation.decoder.status), simulation.warnings]).toEqual([{}, []]);

  simulation.hardware("1").resetProcessor();
  const timesS = [...ranges, ...rangesOver(simulation, 0.2)].map(({ timeS }) => timeS);
  expect(timesS.length).toBeGreaterThan(ranges.length);
  expect(timesS).toEqual(timesS.toSorted((a, b) => a - b));
  expect(simulation.warnings.map(({ code }) => code)).toEqual(["reboot"]);
});

const delayed = (sent, delayS) => ({ ...sent, markerS: sent.markerS + delayS });
const patched = (sent, offset, ticks) => {
  const frame = Buffer.from(sent.frame);
  frame.writeUInt32LE(ticks, offset);
  return { ...sent, frame };
};
const ROUND_TRIP_AT = Final.size + Echo.offsets.roundTripTicks;

it.each([
  ["a Final of the round before", "Final", 0, (sent, before) => [{ ...sent, frame: before.frame }]],
  ["a Final that comes twice", "Final", 1, (sent) => [sent, delayed(sent, 3e-3)]],
  ["a Poll stamped late", "Poll", 0, (sent) => [delayed(sent, 15e-6)]],
  ["a Response stamped late", "Response", 0, (sent) => [delayed(sent, 15e-6)]],
  ["a Final stamped late", "Final", 0, (sent) => [delayed(sent, 15e-6)]],
  ["a round trip of one tick", "Final", 0, (sent) => [patched(sent, ROUND_TRIP_AT, 1)]],
  ["a round trip of all ones", "Final", 0, (sent) => [patched(sent, ROUND_TRIP_AT, 2 ** 32 - 1)]],
  ["a span of zero", "Final", 0, (sent) => [patched(sent, Final.offsets.pollToFinalTicks, 0)]],
])("field report 20: %s gives no false range", (_, kind, rangeCount, replace) => {
  const simulation = rangingPair();
  const { air } = simulation.world;
  const frames = framesOf(simulation);
  rangesOver(simulation, ROUND_S);
  const before = frames.find((sent) => kindOf(sent) === FrameKind[kind]);
  air.onTransmit = (sent) => {
    if (kindOf(sent) !== FrameKind[kind]) return true;
    air.onTransmit = undefined;
    for (const replacement of replace(sent, before)) air.transmit(replacement);
    return false;
  };
  const ranges = rangesOver(simulation, 3 * ROUND_S);
  expect(ranges).toHaveLength(2 + rangeCount);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  expect(statusOf(simulation).counters.coreRestarts).toBe(0);
});

it.each([0, 0.3])("field report 20: too large an antenna delay at %d m gives a slightly negative range", (xM) => {
  const EXCESS_TICKS = 100;
  const tag = { id: 101, path: [[xM, 0, 0.2]], antenna_delay_ticks: TYPICAL_ANTENNA_DELAY_TICKS - EXCESS_TICKS };
  const ranges = rangesOver(emulate(pair({ simulation: { noise_m: 0, boards: [tag] } })), 0.25);
  expect(ranges.length).toBeGreaterThan(5);
  for (const field of ["rangeM", "filteredM"]) {
    expect(mean(ranges.map((range) => range[field]))).toBeCloseTo(xM - EXCESS_TICKS * 4.69e-3, 1.5);
  }
});
