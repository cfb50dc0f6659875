import { describe, expect, it } from "vitest";
import { distanceM } from "../../host/base/numbers.js";
import { BUILT_IN_SCENARIOS } from "../../host/sim/built-in.js";
import { byLink, errorsOf, fixErrorsM, largest, longestGapS, mean, rangesOver, rms } from "./support.js";
import { simulate, simulateLab, WRONG_RANGE_M } from "./support.js";

const room = BUILT_IN_SCENARIOS.get("room");
const WRAP_S = 17.21;

describe("the room", () => {
  it("tracks a tag at 1 m/s to 10 cm, 100 times a second, from ranges with 4 cm of noise", () => {
    const simulation = simulate(room);
    const ranges = rangesOver(simulation, 20);
    const errorsM = fixErrorsM(simulation, ranges);
    const stepsM = Array.from({ length: 200 }, (_, i) =>
      distanceM(...[i, i + 1].map((n) => simulation.truthAt("101", n / 10))),
    );
    expect(mean(stepsM) * 10).toBeCloseTo(1, 0);
    expect(rms(errorsOf(ranges))).toBeGreaterThan(0.039);
    expect(rms(errorsOf(ranges))).toBeLessThan(0.046);
    expect(errorsM.length / 20).toBeGreaterThan(98);
    expect(rms(errorsM)).toBeLessThan(0.1);
  });

  it.each([
    ["broadcast", "double-sided"],
    ["pairwise", "double-sided"],
    ["broadcast", "single-sided"],
    ["pairwise", "single-sided"],
  ])("neither stalls nor errs with three frames in ten lost, across the clock wrap: %s, %s", (round, scheme) => {
    const simulation = simulate({ ...room, ranging: { round, scheme }, simulation: { loss: 0.3 } });
    const links = byLink(rangesOver(simulation, WRAP_S + 1));
    expect(links.size).toBe(6);
    for (const ranges of links.values()) {
      expect(longestGapS(ranges)).toBeLessThan(1);
      expect(ranges.at(-1).timeS).toBeGreaterThan(WRAP_S);
      expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
      expect(Math.abs(mean(errorsOf(ranges)))).toBeLessThan(0.01);
    }
  });

  it("repeats itself for one seed and differs for another", () => {
    const [first, again, other] = [7, 7, 8].map((seed) => simulate(room, { seed }).advanceTo(0.5).serial);
    expect(first).toEqual(again);
    expect(first).not.toEqual(other);
  });
});

describe("the air", () => {
  const still = (path, more = {}) => ({ noise_m: 0, loss: 0, boards: [{ id: 101, path: [path] }], ...more });
  const meanErrorM = (scenario, anchor = "1") =>
    mean(errorsOf(rangesOver(simulateLab(scenario), 0.3).filter((range) => range.anchor === anchor)));

  // Decawave's own table by distance, for channel 5 at a PRF of 64 MHz.
  it.each([
    [2, -0.08],
    [5, 0],
    [10, 0.04],
    [20, 0.07],
  ])("biases a range of %d m by %d m", (distance, biasM) => {
    const errorM = meanErrorM({ ranging: { bias: "none" }, simulation: still([distance, 0, 0.2]) });
    expect(Math.abs(errorM - biasM)).toBeLessThan(0.006);
  });

  it.each(["distance", "level"])("has its bias removed by the built-in table by %s", (bias) => {
    expect(Math.abs(meanErrorM({ ranging: { bias }, simulation: still([2, 0, 0.2]) }))).toBeLessThan(0.006);
  });

  it("delays and weakens the first path through a wall", () => {
    const walls = [{ from: [1, -1], to: [1, 1], thickness_m: 0.3, refractive_index: 2, loss_db: 12 }];
    const ranges = byLink(rangesOver(simulateLab({ simulation: still([2, 0, 0.2], { walls }) }), 0.3));
    const [blocked, clear] = [ranges.get("101-1")[0], ranges.get("101-2")[0]];
    expect(blocked.errorM).toBeCloseTo(0.3, 1);
    expect(blocked.rxPowerDbm - blocked.fpPowerDbm).toBeGreaterThan(10);
    expect(clear.errorM).toBeCloseTo(0, 1);
    expect(clear.rxPowerDbm - clear.fpPowerDbm).toBeLessThan(6);
  });

  it("lengthens a range by 4.7 mm for each tick of antenna delay that one node does not know of", () => {
    const simulation = still([5, 0, 0.2]);
    simulation.boards.push({ id: 1, antenna_delay_ticks: 16436 + 40 });
    const unbiasedM = meanErrorM({ ranging: { bias: "none" }, simulation: still([5, 0, 0.2]) });
    expect(meanErrorM({ ranging: { bias: "none" }, simulation }) - unbiasedM).toBeCloseTo(40 * 0.00469, 2);
  });

  it("loses both of two frames that overlap at similar levels", () => {
    const simulation = simulateLab({ simulation: still([4, 3, 1]) });
    const { air } = simulation.world;
    const jammer = { ...simulation.board("101"), positionAt: () => ({ xM: 4, yM: 3.5, zM: 1 }) };
    air.onTransmit = (sent) => {
      if (sent.sender === simulation.board("101"))
        air.transmit({ ...sent, sender: jammer, markerS: sent.markerS + 100e-6 });
    };
    expect(rangesOver(simulation, 0.3)).toEqual([]);
    air.onTransmit = undefined;
    expect(rangesOver(simulation, 0.3).length).toBeGreaterThan(80);
  });

  it("carries nothing beyond the receiver's reach", () => {
    expect(rangesOver(simulateLab({ simulation: still([60, 0, 1]) }), 0.3)).toEqual([]);
  });
});
