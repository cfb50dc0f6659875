import { describe, expect, it } from "vitest";
import { FrameHeader, FrameKind, METRES_PER_TICK } from "../../host/base/layout/index.js";
import { distanceM } from "../../host/base/numbers.js";
import { airTimeS } from "../../host/base/radio/mode.js";
import { lab } from "../../host/sim/built-in.js";
import { nodeSettings } from "../../host/site/node-settings.js";
import { makePlan } from "../../host/site/plan/plan.js";
import { unsurveyedSiteSchema } from "../../host/site/schema.js";
import { builtIn } from "../../tools/bench/run.js";
import { commonTimeErrorS, scoreTdoa, TDOA_SETTLING_S } from "../../tools/bench/tdoa.js";
import { framesOf, groupBy, largest, longestGapS, mean, simulate } from "./support.js";

const tdoa = (anchors, tags, { ranging = {}, ...changes } = {}) => ({
  ...lab(anchors, tags),
  ranging: { scheme: "tdoa", rate_hz: 50, ...ranging },
  ...changes,
});

function settled(scenario, options = undefined) {
  const simulation = simulate(scenario, options);
  simulation.advanceTo(TDOA_SETTLING_S);
  return simulation;
}

function differencesOver(simulation, seconds) {
  return simulation.advanceTo(simulation.timeS + seconds).ranges.map((range) => {
    const [tag, a, b] = [range.tag, range.anchorA, range.anchor].map((id) => simulation.truthAt(id, range.timeS));
    return { ...range, errorM: range.rangeM - distanceM(tag, b) + distanceM(tag, a) };
  });
}

/** Six standard deviations of two stamps and two anchors' common times. */
const WRONG_M = 6 * Math.SQRT2 * 0.072;
const expectRight = (differences) => expect(largest(differences.map(({ errorM }) => errorM))).toBeLessThan(WRONG_M);
const sendersOf = (frames, kind) =>
  new Set(
    frames
      .map(({ frame }) => FrameHeader.decode(frame))
      .flatMap((header) => (header.kind === kind ? header.source : [])),
  );

it("100 tags at 5 Hz get their fixes to 20 cm, within the serial line, as the plan says", () => {
  const simulation = settled(builtIn("tdoa"));
  const { blinksPerS, fixedShare, rmseM, lineShare } = scoreTdoa(simulation, 2);
  expect(blinksPerS).toBeCloseTo(500, -0.5);
  expect(fixedShare).toBeGreaterThan(0.9);
  expect(rmseM).toBeLessThan(0.2);
  expect(lineShare).toBeLessThan(0.9);
  expect(lineShare).toBeCloseTo(makePlan(simulation.scenario).serialLoad, 1.5);
  expect(simulation.decoder.counters).toMatchObject({ lostMessages: 0, lateRanges: 0 });
});

describe("the common time", () => {
  it("is good to 100 ps, across a wrap of every radio's clock", () => {
    expect(commonTimeErrorS(simulate(tdoa(4, 1, { ranging: { rate_hz: 100 } })), 18)).toBeLessThan(100e-12);
  });

  it("rests on the anchors' known distances", () => {
    const simulation = simulate(tdoa(4, 1));
    simulation.board("2").settings.beats.flightTicks[0] += 0.5 / METRES_PER_TICK;
    simulation.advanceTo(TDOA_SETTLING_S);
    const errorsM = groupBy(
      differencesOver(simulation, 2).filter(({ anchorA }) => anchorA === "1"),
      ({ anchor }) => anchor,
    );
    const meansM = ["2", "3", "4"].map((id) => mean(errorsM.get(id).map(({ errorM }) => errorM)));
    expect(meansM).toEqual([0.5, 0, 0].map((errorM) => expect.closeTo(errorM, 1)));
  });

  it("needs no antenna delay but the reference's, and says when that is not calibrated", () => {
    const boards = [2, 3, 101].map((id) => ({ id, antenna_delay_ticks: 16236 + 2 * id }));
    const site = tdoa(4, 1, { simulation: { boards } });
    const simulation = settled({ ...site, anchors: site.anchors.map(({ id, position }) => ({ id, position })) });
    expect(Math.abs(mean(differencesOver(simulation, 2).map(({ errorM }) => errorM)))).toBeLessThan(0.03);
    expect(simulation.warnings).toEqual([expect.objectContaining({ code: "uncalibrated", anchor: "1" })]);
  });
});

it.each([0.005, 0.2])(
  "the loss of the reference, and of the next, costs no fix's worth of time, with a loss of %d",
  (loss) => {
    const boards = [
      { id: 1, off_s: [[1.5, 2.5]] },
      { id: 2, off_s: [[2, 1e6]] },
      { id: 3, off_s: [[2.2, 1e6]] },
    ];
    const simulation = settled(tdoa(8, 1, { simulation: { loss, boards } }));
    const differences = differencesOver(simulation, 2);
    expectRight(differences);
    expect(longestGapS(differences)).toBeLessThan(0.2);
    const frames = framesOf(simulation);
    const anchors = differencesOver(simulation, 0.5).flatMap(({ anchor, anchorA }) => [anchor, anchorA]);
    expect([...new Set(anchors)].sort()).toEqual(["1", "4", "5", "6", "7", "8"]);
    expect(sendersOf(frames, FrameKind.Sync).size).toBe(1);
  },
);

it("anchors that could not hear each other agree on one reference again", () => {
  const simulation = settled(tdoa(8, 2));
  const references = [];
  simulation.world.air.onTransmit = (sent) => (references.push(sent), false);
  differencesOver(simulation, 2);
  expect(sendersOf(references, FrameKind.Sync).size).toBe(8);
  simulation.world.air.onTransmit = undefined;
  expectRight(differencesOver(simulation, 0.3));
  const frames = framesOf(simulation);
  const differences = differencesOver(simulation, 1);
  expectRight(differences);
  expect([differences.length > 0.95 * 700, [...sendersOf(frames, FrameKind.Sync)]]).toEqual([true, [1]]);
});

it.each([
  ["with an anchor on USB", tdoa(5, 3, { simulation: { usb: 3 } })],
  ["with a tag on USB", tdoa(5, 3, { simulation: { usb: 102 } })],
  ["at the highest rate", tdoa(8, 3, { ranging: { rate_hz: "max" } })],
  ["at 850 kb/s", tdoa(6, 3, { radio: { data_rate_kbps: 850 } })],
  [
    "with 19 anchors",
    tdoa(8, 3, {
      anchors: Array.from({ length: 19 }, (_, n) => ({
        id: n + 1,
        position: [2 * (n % 5), 2 * Math.floor(n / 5), 3 * (n % 2)],
      })),
    }),
  ],
])("works %s, and sends what the plan says", (_, scenario) => {
  const simulation = settled(scenario);
  const frames = framesOf(simulation);
  const differences = differencesOver(simulation, 1);
  const { schedule, duty } = makePlan(simulation.scenario);
  expectRight(differences);
  expect(differences.length).toBeGreaterThan(0.93 * 3 * schedule.rateHz * (scenario.anchors.length - 1));
  const ofReference = frames.filter(({ sender }) => sender === simulation.board("1"));
  expect(
    ofReference.reduce((sum, { mode, frame }) => sum + airTimeS(mode, frame.length), 0) / duty.anchor.ofHour,
  ).toBeCloseTo(1, 1);
});

it.each([
  [{ radio: { enforce_duty_cycle: true } }, /enforce_duty_cycle cannot hold/],
  [{ radio: { data_rate_kbps: 110 }, ranging: { rate_hz: 1 } }, /within 67 ms/],
  [{ ranging: { bias: "thesis" } }, /must go by level/],
  [{ ranging: { rate_hz: 900 } }, /the highest rate is/],
  [{ anchors: [{ id: 1, position: [0, 0, 0] }, { id: 2 }] }, /anchor 2 has none/],
])("refuses %j", (changes, reason) => {
  expect(() => nodeSettings(unsurveyedSiteSchema.parse(tdoa(8, 1, changes)), "1")).toThrow(reason);
});
