import { describe, expect, it } from "vitest";
import { airTimeS } from "../../host/base/radio/mode.js";
import { formatPlan } from "../../host/files/plan.js";
import { lab } from "../../host/sim/built-in.js";
import { makePlan } from "../../host/site/plan/plan.js";
import { siteSchema } from "../../host/site/schema.js";
import { framesOf, simulateLab } from "../sim/support.js";

const planLab = (changes, tags = 1) => makePlan(siteSchema.parse({ ...lab(4, tags), ...changes }), 1);

describe("the duty cycle", () => {
  // 136 symbols of 1.01763 µs and 21 header bits of 1.02564 µs make 159.936 µs. Each further bit takes 0.12821 µs.
  // With CRC and parity, a Poll is 296 bits, a Final 464, a Response 208 and a Report 464.
  const [pollS, finalS, responseS, reportS] = [197.886e-6, 219.426e-6, 186.604e-6, 219.426e-6];

  it("follows from the frames' air times", () => {
    const { tag, anchor } = planLab({ ranging: { rate_hz: 20 } }, 3).duty;
    expect(tag.longestFrameS).toBeCloseTo(finalS, 8);
    expect(anchor.longestFrameS).toBeCloseTo(reportS, 8);
    expect(tag.ofHour).toBeCloseTo(20 * (pollS + finalS), 5);
    expect(anchor.ofHour).toBeCloseTo(3 * 20 * (responseS + reportS), 5);
  });

  it("counts a whole round in the busiest second of a slow site", () => {
    // Three tags take turns, so an anchor answers every 2/3 s.
    const { tag, anchor } = planLab({ ranging: { rate_hz: 0.5 } }, 3).duty;
    expect(anchor.ofSecond).toBeCloseTo(2 * (responseS + reportS), 8);
    expect(tag.ofSecond).toBeCloseTo(pollS + finalS, 8);
    expect(tag.ofHour).toBeCloseTo((pollS + finalS) / 2, 8);
  });

  it("draws a warning on channels 1 to 4 only", () => {
    for (const channel of [1, 2, 3, 4, 5, 7]) {
      const plan = planLab({ radio: { channel } });
      const expected = channel <= 4 ? [expect.stringMatching(/exceeds them; set radio\.enforce_duty_cycle/)] : [];
      expect(plan.warnings.map(({ message }) => message)).toEqual(expected);
      expect(formatPlan(plan).includes("OVER")).toBe(channel <= 4);
    }
  });

  it("is within the limits, once enforced, at the rate that the warning offers", () => {
    const [warning] = planLab({ radio: { channel: 2 } }).warnings;
    const rateHz = Number(/allows ([\d.]+)/.exec(warning.message)[1]);
    const plan = planLab({ radio: { channel: 2, enforce_duty_cycle: true }, ranging: { rate_hz: rateHz } });
    expect(plan.warnings).toEqual([]);
    expect(plan.duty.tag.ofHour).toBeLessThan(0.005);
    expect(plan.duty.tag.ofHour).toBeGreaterThan(0.004);
  });

  it("warns of what enforcing cannot mend", () => {
    // 4160 symbols alone last 4.2 ms, and a pairwise round has eight such frames.
    const radio = { channel: 2, data_rate_kbps: 110, preamble_symbols: 4096, enforce_duty_cycle: true };
    expect(planLab({ radio }).warnings.map(({ code }) => code)).toEqual(["long-frame"]);
    expect(() => planLab({ radio, ranging: { round: "pairwise" } })).toThrow(/one round's frames alone/);
  });
});

it.each([
  ["the default", {}],
  ["three tags at the highest rate", { tags: 3, ranging: { rate_hz: "max", baud: 1_000_000 } }],
  ["the pairwise round", { ranging: { round: "pairwise", rate_hz: 50 } }],
  ["single-sided ranging", { tags: 2, ranging: { scheme: "single-sided", rate_hz: 50 } }],
])("the plan for %s matches what the simulated boards send", (_, changes) => {
  const simulation = simulateLab({ ...changes, simulation: { loss: 0 } });
  const { duty, schedule } = makePlan(simulation.scenario, 1);
  simulation.advanceTo(0.5);
  const frames = framesOf(simulation);
  const spanS = Math.round(schedule.rateHz) / schedule.rateHz;
  const { serial } = simulation.advanceTo(0.5 + spanS);
  expect(serial.length / spanS / schedule.serialBytesPerS).toBeCloseTo(1, 2);

  const { tags, anchors } = simulation.scenario;
  for (const [nodes, predicted] of [
    [tags, duty.tag],
    [anchors, duty.anchor],
  ]) {
    for (const { id } of nodes) {
      const own = frames.filter(({ sender }) => sender.crystal === simulation.board(id).crystal);
      const timesS = own.map(({ mode, frame }) => airTimeS(mode, frame.length));
      // The span's ends may cut a round, by one frame.
      const excessS = timesS.reduce((sum, timeS) => sum + timeS, 0) - spanS * predicted.ofHour;
      expect(Math.abs(excessS)).toBeLessThan(1.01 * predicted.longestFrameS);
      expect(Math.max(...timesS)).toBeCloseTo(predicted.longestFrameS, 9);
    }
  }
});
