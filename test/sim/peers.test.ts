import { describe, expect, it } from "vitest";
import { METRES_PER_TICK } from "../../host/base/layout/index.js";
import { airTimeS } from "../../host/base/radio/mode.js";
import { formatPlan, formatPlanJson } from "../../host/files/plan.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { makePlan } from "../../host/site/plan/plan.js";
import { siteSchema } from "../../host/site/schema.js";
import { byLink, errorsOf, framesOf, groupBy, largest, mean, rangesOver, rms, simulate } from "./support.js";

const peers = (tags, { ranging = {}, simulation = {}, ...changes } = {}) => ({
  ...lab(0, tags),
  ranging: { scheme: "peers", rate_hz: 50, ...ranging },
  simulation: { usb: 101, ...simulation },
  ...changes,
});

function settled(scenario, seconds = 0.4) {
  const simulation = simulate(scenario);
  simulation.advanceTo(seconds);
  return simulation;
}

const byPair = (ranges) => groupBy(ranges, ({ tag, anchor }) => [tag, anchor].sort().join());
/** With one reply time near zero, a range is half of each of two stamps of 6.5 cm. */
const NOISE_M = 0.065 / Math.SQRT2;
const WRONG_M = 6 * NOISE_M;

it("ranges all 28 pairs of eight nodes from both ends, with one frame from each in a cycle", () => {
  const boards = lab(0, 8).tags.map(({ id }, index) => ({ id, clock_ppm: index % 2 ? 20 : -20 }));
  const simulation = settled(peers(8, { simulation: { boards } }));
  const frames = framesOf(simulation);
  const ranges = rangesOver(simulation, 2);
  expect(frames.length / 2 / 8).toBeCloseTo(50, 0);
  expect(byLink(ranges).size).toBe(56);
  for (const link of byLink(ranges).values()) {
    expect(link.length / 2).toBeGreaterThan(45);
    expect(Math.abs(mean(errorsOf(link)))).toBeLessThan(0.03);
  }
  expect(rms(errorsOf(ranges))).toBeLessThan(1.1 * NOISE_M);
  expect(rms(ranges.map(({ filteredM, rangeM, errorM }) => filteredM - rangeM + errorM))).toBeLessThan(0.8 * NOISE_M);
  expect(simulation.warnings).toEqual([]);
});

it("gives a range the time that it is true for", () => {
  const boards = [
    { id: 101, path: [[0, 0, 1]] },
    {
      id: 102,
      path: [
        [5, 0, 1],
        [60, 0, 1],
      ],
    },
  ];
  const ranges = rangesOver(settled(peers(2, { simulation: { boards, speed_m_s: 10 } })), 2);
  // A cycle's mistake would be 20 cm.
  for (const link of byLink(ranges).values()) expect(Math.abs(mean(errorsOf(link)))).toBeLessThan(0.03);
  expect(byLink(ranges).size).toBe(2);
});

it("lets a listener or an anchor hear everything, and ranges anchors as it does tags", () => {
  for (const usb of [undefined, 2]) {
    const simulation = settled({ ...peers(2, { simulation: { usb } }), anchors: lab(2, 0).anchors });
    expect(byLink(rangesOver(simulation, 0.2)).size).toBe(12);
  }
});

it("learns the ranges of a node that is out of reach from the other ends, with both antenna delays", () => {
  const tags = [101, 102, 103].map((id) => ({ id, antenna_delay_ticks: 16_000 + id }));
  const ranges = rangesOver(settled(peers(0, { tags, simulation: { out_of_reach: [[101, 103]] } })), 1);
  expect([...byLink(ranges).keys()].sort()).toEqual(["101-102", "102-101", "102-103"]);
  for (const { tag, anchor, delayTicks } of ranges) expect(delayTicks).toBe(32_000 + Number(tag) + Number(anchor));
  expect(Math.abs(mean(errorsOf(ranges)))).toBeLessThan(0.02);
});

it("is out by what an antenna delay is wrong by", () => {
  const boards = [{ id: 102, antenna_delay_ticks: lab(0, 1).tags[0].antenna_delay_ticks + 100 }];
  const ranges = rangesOver(settled(peers(2, { simulation: { boards }, ranging: { bias: "level" } })), 2);
  expect(mean(errorsOf(ranges))).toBeCloseTo(100 * METRES_PER_TICK, 1);
});

it("brings two groups that meet into one cycle", () => {
  const apart = [101, 102, 103].flatMap((a) => [104, 105, 106].map((b) => [a, b]));
  for (let seed = 1; seed <= 8; seed++) {
    const scenario = peers(6, { ranging: { rate_hz: "max", baud: 1_000_000 }, simulation: { out_of_reach: apart } });
    const simulation = simulate(scenario, { seed });
    simulation.advanceTo(0.4);
    // Only two of them come into reach of each other at first.
    simulation.world.air.conditions.outOfReach.pop();
    const meeting = rangesOver(simulation, 0.2);
    simulation.world.air.conditions.outOfReach = [];
    const met = rangesOver(simulation, 0.2);
    expect(byPair(met.slice(-60)).size).toBe(15);
    expect(largest(errorsOf([...meeting, ...met]))).toBeLessThan(WRONG_M);
  }
});

it("names two boards that have one id, and the others carry on", () => {
  const simulation = simulate(peers(3, { anchors: lab(1, 0).anchors }));
  simulation.board("1").settings = simulation.board("103").settings;
  simulation.advanceTo(1);
  expect(simulation.warnings.map(({ message }) => message).join()).toContain("two boards use id 103");
  expect([...byPair(simulation.advanceTo(2).ranges).keys()]).toEqual(["101,102"]);
});

it("takes no range from a node that was given another list", () => {
  const simulation = simulate(peers(3));
  simulation.board("103").settings.beats.turns = 4;
  expect([...byPair(simulation.advanceTo(1.1).ranges).keys()]).toEqual(["101,102"]);
  expect(simulation.decoder.health.counters.malformedFrames).toBeGreaterThan(0);
});

describe("the plan", () => {
  it("fits 16 nodes, whose reports take turns", () => {
    const simulation = settled(peers(16, { ranging: { rate_hz: "max" } }));
    const { schedule } = makePlan(simulation.scenario);
    const ranges = rangesOver(simulation, 1.5);
    expect(byPair(ranges).size).toBe(120);
    expect(ranges.length / 1.5 / (16 * schedule.anchorsPerRound * schedule.rateHz)).toBeCloseTo(1, 1);
    expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_M);
    expect(simulation.decoder.counters.lostMessages).toBe(0);
  });

  it("keeps to the duty-cycle limit, with cycles longer than a frame's 32 bits of time", () => {
    const radio = { channel: 2, data_rate_kbps: 850, enforce_duty_cycle: true };
    const simulation = settled(peers(4, { radio, ranging: { rate_hz: "max" } }), 2);
    const { schedule, duty } = makePlan(simulation.scenario);
    expect(schedule.rateHz).toBeLessThan(1 / 0.067);
    const frames = framesOf(simulation);
    const ranges = rangesOver(simulation, 30);
    const share = frames.reduce((sum, { mode, frame }) => sum + airTimeS(mode, frame.length), 0) / 4 / 30;
    expect(share).toBeLessThan(0.005);
    expect(share / duty.tag.ofHour).toBeCloseTo(1, 1);
    expect(ranges.length / 30 / 12 / schedule.rateHz).toBeGreaterThan(0.9);
    expect(rms(errorsOf(ranges))).toBeLessThan(1.2 * NOISE_M);
  });

  it("needs no anchors and no room", () => {
    const plan = makePlan(siteSchema.parse({ tags: [1, 2, 3], ranging: { scheme: "peers" } }));
    expect(formatPlan(plan)).toContain("peers; 3 nodes in 3 pairs");
    expect(JSON.parse(formatPlanJson(plan))).toMatchObject({ scheme: "peers", warnings: [] });
    expect(() => siteSchema.parse({ tags: [1, 2, 3] })).toThrow("only ranging.scheme peers does without");
  });

  it.each([
    [peers(1), "takes 2 to 16 tags and anchors, and the site lists 1"],
    [peers(17), "takes 2 to 16 tags and anchors, and the site lists 17"],
    [peers(3, { ranging: { rate_hz: 0.5 } }), "needs 1 Hz or more"],
    [peers(8, { ranging: { rate_hz: 80 } }), "set by the serial line"],
  ])("refuses what cannot work (%#)", (scenario, cause) => expect(() => simulate(scenario)).toThrow(cause));
});

it("runs for five minutes, with loss and random reboots, with no stall and no wrong range", () => {
  const random = new Random(3);
  const simulation = settled(peers(5, { ranging: { rate_hz: 20 }, simulation: { loss: 0.2 } }), 1);
  const { boards } = simulation.world;
  const lastHeardS = new Map();
  let [count, worstM, longestS] = [0, 0, 0];
  const run = (seconds) => {
    const ranges = rangesOver(simulation, seconds);
    count += ranges.length;
    worstM = Math.max(worstM, largest(errorsOf(ranges)));
    for (const [pair, each] of byPair(ranges)) {
      for (const { timeS } of each) {
        longestS = Math.max(longestS, timeS - (lastHeardS.get(pair) ?? 1));
        lastHeardS.set(pair, timeS);
      }
    }
  };
  while (simulation.timeS < 300) {
    const board = boards[random.u32() % boards.length];
    simulation.engine.setPower(board, false);
    run(random.uniform(0, 0.1));
    simulation.engine.setPower(board, true);
    run(random.uniform(0.5, 3));
  }
  expect(worstM).toBeLessThan(WRONG_M);
  // A reboot costs 0.5 s, and a pair has no range in two cycles out of five; 20 in a row are lost once in 10⁸ times.
  expect(longestS).toBeLessThan(0.5 + 20 / 20);
  expect(lastHeardS.size).toBe(10);
  expect(Math.min(...lastHeardS.values())).toBeGreaterThan(simulation.decoder.latestS - 1.5);
  expect(count).toBeGreaterThan(0.4 * 20 * 20 * 300);
  expect(new Set(simulation.warnings.map(({ code }) => code))).toEqual(new Set(["reboot"]));
});
