import { expect, it } from "vitest";
import { FrameHeader, FrameKind, Poll } from "../../host/base/layout/index.js";
import { airTimeS } from "../../host/base/radio/mode.js";
import { lab } from "../../host/sim/built-in.js";
import { Flag } from "../../host/sim/dw1000/status.js";
import { errorsOf, largest, rangesOver, WRONG_RANGE_M } from "../sim/support.js";
import { COUNTER_OF_ERROR, expectRangeWithin, kindOf, rangingPair, ROUND_S, statusOf } from "./field-support.js";
import { emulate, pair } from "./support.js";

const ERRORS = Object.keys(COUNTER_OF_ERROR);

it("field report 1: no receive error spoils the next stamp, and each is counted by its cause", () => {
  const simulation = emulate({ ...lab(2, 1), simulation: { usb: 101, loss: 0 } });
  const radios = ["101", "1", "2"].map((id) => simulation.hardware(id).radio);
  const [tag, ...anchors] = radios;
  for (const { faults } of radios) faults.toleratesMissingReset = true;
  expectRangeWithin(simulation, 1);
  const ranges = [];
  for (const error of [...ERRORS, ...ERRORS]) {
    // An anchor's next stamp is that of a Poll; the tag's is that of the second Response.
    for (const anchor of anchors) while (!anchor.injectError(error)) ranges.push(...rangesOver(simulation, 1e-4));
    tag.faults.errorInsteadOf = ({ transmission }) => {
      if (kindOf(transmission) !== FrameKind.Response) return undefined;
      tag.faults.errorInsteadOf = undefined;
      return error;
    };
    ranges.push(...rangesOver(simulation, 4 * ROUND_S));
  }
  expect(ranges.length).toBeGreaterThanOrEqual(2 * 40 - 10 - 2);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  const { counters } = statusOf(simulation);
  expect(Object.values(COUNTER_OF_ERROR).map((name) => counters[name])).toEqual([2, 2, 2, 2, 2]);
});

it("field report 2: ranging returns after loss has risen to 100 % and fallen again", () => {
  const simulation = rangingPair();
  const ranges = [0.25, 0.5, 0.75, 1, 1, 0.75, 0.5, 0.25].flatMap((loss) => {
    simulation.world.air.conditions.loss = loss;
    return rangesOver(simulation, 0.1);
  });
  expect(ranges.length).toBeLessThan(30);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  simulation.world.air.conditions.loss = 0;
  expectRangeWithin(simulation, 0.1);
});

it.each([
  ["Poll", "1"],
  ["Response", "101"],
  ["Final", "1"],
])("field report 2: ranging returns after every error in place of the %s", (kind, id) => {
  const simulation = rangingPair();
  const { faults, counts } = simulation.hardware(id).radio;
  for (const error of ERRORS) {
    faults.errorInsteadOf = ({ transmission }) => (kindOf(transmission) === FrameKind[kind] ? error : undefined);
    expect(rangesOver(simulation, 4 * ROUND_S)).toEqual([]);
    expect(counts.errors[error]).toBeGreaterThan(1);
    faults.errorInsteadOf = undefined;
    expectRangeWithin(simulation, 0.1, `after ${error}`);
  }
});

it.each(["RXRFTO", "RXPTO", "AFFREJ"])(
  "field report 2: a receiver that %s stops with no interrupt returns",
  (error) => {
    const simulation = rangingPair();
    while (!simulation.hardware("1").radio.injectError(error)) rangesOver(simulation, 1e-4);
    expectRangeWithin(simulation, 1);
  },
);

it.each([
  ["as strong", 1],
  ["far stronger", 0.1],
])("field report 3: the anchor answers the next clean Poll after another tag's, %s, overlaps one", (_, nearness) => {
  const STEPS = 20;
  const simulation = rangingPair({ simulation: { boards: [{ id: 101, path: [[4, 0, 0.2]] }] } });
  const { air } = simulation.world;
  const otherTag = { ...simulation.board("101"), positionAt: () => ({ xM: 0, yM: 4 * nearness, zM: 0.2 }) };
  const answers = [];
  air.onTransmit = (sent) => {
    const { kind, destination } = FrameHeader.decode(sent.frame);
    if (kind === FrameKind.Response && destination === 101) answers[answers.length - 1]++;
    if (kind !== FrameKind.Poll || sent.sender === otherTag || answers.push(0) % 2 === 0) return;
    const poll = Poll.decode(sent.frame);
    const frame = sent.frame.slice();
    frame.set(Poll.encode({ ...poll, slot: 1, header: { ...poll.header, source: 102, token: 7 } }));
    const offsetS = (airTimeS(sent.mode, frame.length) * (answers.length - 1)) / 2 / STEPS;
    air.transmit({ ...sent, frame, sender: otherTag, markerS: sent.markerS + offsetS });
  };
  const ranges = rangesOver(simulation, 2 * STEPS * ROUND_S);
  expect(answers).toEqual(Array(STEPS).fill([0, 1]).flat());
  expect(ranges).toHaveLength(STEPS);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
});

it.each([
  ["tag", 101, 1],
  ["anchor", 1, 101],
])("field report 4: a lone %s outlasts silence, false preambles and flags that rise meanwhile", (_, id, absentId) => {
  // Longer than one turn of the radio's counter.
  const SILENCE_S = 18;
  const boards = [{ id: absentId, off_s: [[0, SILENCE_S]] }];
  const simulation = emulate(pair({ ranging: { rate_hz: 10 }, simulation: { usb: id, boards } }));
  const { radio } = simulation.hardware(String(id));
  const flags = [Flag.RXPHE, Flag.RXRFSL, Flag.RFPLL_LL, Flag.RXFCE, Flag.RXSFDTO];
  let falsePreambles = 0;
  for (let step = 0; simulation.timeS < SILENCE_S; step++) {
    expect(rangesOver(simulation, 0.093)).toEqual([]);
    if (radio.injectFalsePreamble()) falsePreambles++;
    radio.faults.flagsDuringClear = flags[step % flags.length];
  }
  expect(falsePreambles).toBeGreaterThan(170);
  expectRangeWithin(simulation, 1);
  const { counters } = statusOf(simulation);
  expect(counters.sfdTimeouts).toBeGreaterThan(170);
  expect(counters.radioRestarts).toBe(0);
});

it("a frame that is flagged as good before its stamp is ready gives a right range; one with no stamp gives none", () => {
  const simulation = rangingPair();
  const { faults } = simulation.hardware("1").radio;
  faults.stampLagS = 20e-6;
  const ranges = rangesOver(simulation, 5 * ROUND_S);
  expect(ranges).toHaveLength(5);
  expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
  faults.stampLagS = 1;
  expect(rangesOver(simulation, 3 * ROUND_S)).toHaveLength(0);
  expect(statusOf(simulation).counters.stampErrors).toBeGreaterThanOrEqual(3);
});

it("a temperature that has lost its top bit is neither reported nor applied, and a true change still is", () => {
  const ranging = { rate_hz: 330, baud: 1_000_000, drift: { m_per_c: 0.01, reference_c: 47.5 } };
  const simulation = emulate(pair({ ranging }));
  const [board, { radio }] = [simulation.board("1"), simulation.hardware("1")];
  const [read, SENSORS] = [radio.read.bind(radio), 0x2a];
  const readings = [];
  radio.read = (file, ...rest) => {
    const bytes = read(file, ...rest);
    if (file === SENSORS) readings.push(bytes[1]);
    return bytes;
  };
  board.sensors.temperatureC = 47.5;
  rangesOver(simulation, 0.1);
  board.sensors.temperatureC = 52;
  const reportedC = [];
  while (!(readings.slice(1).some((byte) => byte < 0x80) && readings.at(-1) >= 0x80) && simulation.timeS < 10) {
    expect(largest(errorsOf(rangesOver(simulation, 1)))).toBeLessThan(WRONG_RANGE_M);
    reportedC.push(statusOf(simulation).temperatureC);
  }
  expect(Math.min(...readings)).toBeLessThan(0x80);
  expect(Math.min(...reportedC)).toBeGreaterThan(46);
  expect(Math.abs(reportedC.at(-1) - 52)).toBeLessThan(1.14);
});

// Qorvo forum 6492 read 3.26 V as 2.53 V.
it("nor is a supply that has lost its top bit, and so 0.74 V, unless it stays that low", () => {
  const simulation = rangingPair({ ranging: { rate_hz: 5, drift: { m_per_v: 1 } } });
  const { radio } = simulation.hardware("1");
  radio.faults.sensorReadingsToSpoil = 3;
  expect(largest(errorsOf(rangesOver(simulation, 2.5)))).toBeLessThan(WRONG_RANGE_M);
  expect(statusOf(simulation).supplyV).toBeCloseTo(3.3, 1);
  expect(radio.faults.sensorReadingsToSpoil).toBeLessThan(2);
  simulation.board("1").sensors.supplyV = 2.55;
  rangesOver(simulation, 21);
  expect(statusOf(simulation).supplyV).toBeCloseTo(2.55, 1);
});

it("a board whose first readings lose their top bits starts with true ones, also on a fast oscillator", () => {
  const simulation = rangingPair({}, { hasHse: false, hsiError: 0.01 });
  const board = simulation.board("1");
  board.sensors.temperatureC = 47.5;
  simulation.engine.setPower(board, false);
  simulation.hardware("1").radio.faults.sensorReadingsToSpoil = 2;
  simulation.engine.setPower(board, true);
  rangesOver(simulation, 0.25);
  expect(statusOf(simulation)).toMatchObject({
    temperatureC: expect.closeTo(47, -0.5),
    supplyV: expect.closeTo(3.3, 1),
  });
});
