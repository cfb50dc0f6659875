import { expect, it } from "vitest";
import { FrameKind, RadioState, ResetCause } from "../../host/base/layout/index.js";
import { framesOf, rangesOver } from "../sim/support.js";
import { expectRangeWithin, kindOf, rangingPair, statusOf, stepUntil } from "./field-support.js";
import { emulate, lossesIn, pair } from "./support.js";

/** A start, the compiling of the core and a tag's wait for its slot, with room to spare. */
const RESTART_S = 0.3;
const SLOWLY = { ranging: { rate_hz: 10 } };

it.each([
  ["listening", (radio) => radio.state === "listening"],
  ["waiting to send", (radio) => radio.state === "waiting"],
  ["sending", (radio) => radio.state === "sending"],
  ["holding IRQ high", (radio) => radio.irq === true],
  ["asleep", (radio) => (radio.fallAsleep(), radio.state === "off")],
])("field report 6: the processor alone restarts while the radio is %s", (_, isInState) => {
  const simulation = rangingPair({ simulation: { speed_m_s: 0 } });
  const anchor = simulation.hardware("1");
  stepUntil(simulation, () => isInState(anchor.radio));
  anchor.resetProcessor();
  expectRangeWithin(simulation, RESTART_S);
  const status = statusOf(simulation);
  expect(status).toMatchObject({ resetCause: ResetCause.Pin, radioState: RadioState.Ready });
  expect(status.counters.radioRestarts).toBe(0);
});

it.each([
  [{ spi: "ones" }, "ReadsOnes", /all ones/],
  [{ spi: "zeros" }, "ReadsZeros", /all zeros/],
  [{ spi: "shifted" }, "ReadsShifted", /one bit out of place/],
  [{ spi: "garbledWhenFast" }, "FailsAtSpeed", /slow SPI but not fast/],
  [{ irq: "cut" }, "IrqStaysLow", /interrupt never arrives/],
  [{ irq: "stuckHigh" }, "IrqStaysHigh", /interrupt line stays high/],
  [{ isResetCut: true }, "ResetIgnored", /ignores its reset line/],
])("field report 7: %o is named at the host, and the board ranges once it is mended", (fault, state, message) => {
  const simulation = emulate(pair(SLOWLY));
  const { radio, resets } = simulation.hardware("1");
  const sound = { ...radio.faults };
  Object.assign(radio.faults, fault);
  expect(rangesOver(simulation, 1.1)).toEqual([]);
  expect(simulation.warnings).toEqual([{ code: "radio-fault", message: expect.stringMatching(message) }]);
  expect(simulation.decoder.status).toMatchObject({ radioState: RadioState[state], uptimeS: 1 });
  Object.assign(radio.faults, sound);
  expectRangeWithin(simulation, 1.5);
  expect(resets).toEqual({ pin: 0, software: 0, watchdog: 0 });
});

it("field report 7: an id that is shifted by a short hold time is cured", () => {
  const simulation = emulate(pair());
  simulation.hardware("1").radio.faults.spi = "shortHold";
  expectRangeWithin(simulation, RESTART_S);
  expect(simulation.warnings).toEqual([]);
});

it.each([
  [{ spi: "ones" }, /all ones/],
  [{ irq: "cut" }, /interrupt never arrives/],
])("field report 7: %o is named at the host if it comes about during ranging", (fault, message) => {
  const simulation = rangingPair(SLOWLY);
  Object.assign(simulation.hardware("1").radio.faults, fault);
  rangesOver(simulation, 2);
  expect(simulation.warnings).toEqual([{ code: "radio-fault", message: expect.stringMatching(message) }]);
});

it("field report 7: a radio that a dip in its supply has reset is started again", () => {
  const simulation = rangingPair({ ...SLOWLY, simulation: { speed_m_s: 0 } });
  simulation.hardware("1").radio.brownOut();
  expectRangeWithin(simulation, 1.5);
  expect(lossesIn(statusOf(simulation))).toEqual({ radioRestarts: 1 });
});

it.each(["101", "1"])("field report 9: board %s is accepted again after losing power at any step", (id) => {
  const simulation = rangingPair({ simulation: { usb: id === "1" ? 101 : 1, speed_m_s: 0 } });
  const frames = framesOf(simulation);
  for (const kind of ["Poll", "Response", "Final", "Report"]) {
    // During the frame's preamble, and just after its end.
    for (const afterS of [0, 250e-6]) {
      frames.length = 0;
      stepUntil(simulation, () => frames.some((sent) => kindOf(sent) === FrameKind[kind]));
      rangesOver(simulation, afterS);
      simulation.engine.setPower(simulation.board(id), false);
      // The interrupted round may still give a range, which would prove nothing.
      rangesOver(simulation, 0.005);
      simulation.engine.setPower(simulation.board(id), true);
      expectRangeWithin(simulation, RESTART_S, `after a cut ${afterS} s into the ${kind}`);
    }
  }
  expect(simulation.warnings).toEqual([]);
});
