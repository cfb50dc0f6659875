import { describe, expect, it } from "vitest";
import { MAX_ANCHORS, MAX_FRAME_BYTES } from "../../host/base/layout/index.js";
import { distanceM } from "../../host/base/numbers.js";
import { lab } from "../../host/sim/built-in.js";
import { planSite } from "../../host/site/schedule.js";
import { siteSchema } from "../../host/site/schema.js";
import { byLink, errorsOf, fixErrorsM, groupBy, largest, longestGapS, mean, rangesOver, rms } from "./support.js";
import { framesOf, simulate, simulateLab, WRONG_RANGE_M } from "./support.js";

/** Pairs of anchors along a hall, at alternating heights. */
const hall = (count, stepM) =>
  Array.from({ length: count }, (_, i) => ({
    id: i + 1,
    position: [Math.floor(i / 2) * stepM, (i % 2) * 6, (i + Math.floor(i / 2)) % 2 ? 2.8 : 0.2],
  }));
const plan = (site) => planSite(siteSchema.parse(site));

describe("more anchors", () => {
  it.each(["double-sided", "single-sided"])("ranges with any number of them, %s (field report 10)", (scheme) => {
    for (let count = 1; count <= MAX_ANCHORS; count++) {
      const simulation = simulateLab({ anchors: hall(count, 0.5), ranging: { scheme }, simulation: { loss: 0 } });
      const frames = framesOf(simulation);
      const ranges = rangesOver(simulation, 0.25);
      expect(ranges.length).toBeGreaterThan(17 * Math.min(count, 7));
      expect(largest(errorsOf(ranges))).toBeLessThan(2 * WRONG_RANGE_M);
      expect(largest(frames.map(({ frame }) => frame.length))).toBeLessThanOrEqual(MAX_FRAME_BYTES);
    }
  });

  it("refuses one too many, by name (field report 10)", () => {
    expect(() => plan({ ...lab(4, 1), anchors: hall(MAX_ANCHORS + 1, 1) })).toThrow(/33 anchors.*room for 32/);
    expect(() => plan(lab(4, 33))).toThrow(/33 tags.*room for 32/);
  });

  it("fires no time-out in a long round of the slowest mode (field report 11)", () => {
    const radio = { data_rate_kbps: 110, preamble_symbols: 4096 };
    const simulation = simulateLab({
      anchors: 8,
      radio,
      ranging: { round: "pairwise" },
      simulation: { loss: 0, usb: 101 },
    });
    const links = byLink(rangesOver(simulation, 4));
    expect(links.size).toBe(8);
    for (const ranges of links.values()) {
      expect(longestGapS(ranges)).toBeLessThan(1.01 / planSite(simulation.scenario).rateHz);
    }
    expect(Object.values(simulation.decoder.health.counters).filter(Boolean)).toEqual([]);
  });

  it("refuses a schedule that cannot fit, with the reason and a rate that does (field report 11)", () => {
    const slowest = { data_rate_kbps: 110, preamble_symbols: 4096 };
    expect(() => plan({ ...lab(8, 1), radio: slowest })).toThrow(/a frame can carry only 67 ms/);
    for (const [ranging, reason] of [
      [{ baud: 460800 }, /serial line at 460800 baud/],
      [{ baud: 1000000, round: "pairwise" }, /air time/],
    ]) {
      const ask = (rate_hz) => () => plan({ ...lab(8, 2), ranging: { ...ranging, rate_hz } });
      expect(ask(500)).toThrow(reason);
      const highestHz = plan({ ...lab(8, 2), ranging }).limit.rateHz;
      expect(ask(500)).toThrow(`the highest rate is ${Math.floor(highestHz * 10) / 10} Hz`);
      expect(ask(Math.floor(highestHz * 10) / 10)).not.toThrow();
    }
  });

  it("moves no range by 1 cm as anchors join and change slots, at ±20 ppm (field report 12)", () => {
    const all = lab(8, 1).anchors;
    const orders = all.flatMap((_, i) => [all.slice(0, i + 1), all.slice(0, i + 1).toReversed()]);
    for (const anchors of orders) {
      const boards = anchors.map(({ id }) => ({ id, clock_ppm: id % 2 ? 20 : -20 }));
      boards.push({ id: 101, clock_ppm: -20, path: [[3, 2, 1]] });
      const simulation = simulateLab({ anchors, simulation: { noise_m: 0, boards } });
      const links = byLink(rangesOver(simulation, 0.2));
      expect(links.size).toBe(anchors.length);
      for (const ranges of links.values()) expect(Math.abs(mean(errorsOf(ranges)))).toBeLessThan(0.005);
    }
  });

  it("has each of 16 tags use the nearest of 16 anchors as it flies", () => {
    const room = { min: [0, 0, 0], max: [21, 6, 3] };
    const simulation = simulateLab({ anchors: hall(16, 3), tags: 16, room });
    rangesOver(simulation, 4);
    const ranges = rangesOver(simulation, 4);
    const isAmongNearest = ({ tag, anchor, timeS }) => {
      const distanceTo = (id) => distanceM(simulation.truthAt(tag, timeS), simulation.truthAt(id, timeS));
      return simulation.scenario.anchors.filter(({ id }) => distanceTo(id) < distanceTo(anchor)).length < 10;
    };
    const byTag = groupBy(ranges, (range) => range.tag);
    expect(byTag.size).toBe(16);
    // By chance, 10 in 16 would be.
    expect(mean(ranges.map(isAmongNearest))).toBeGreaterThan(0.9);
    for (const own of byTag.values()) expect(mean(own.map(isAmongNearest))).toBeGreaterThan(0.75);
    expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
    expect(rms(fixErrorsM(simulation, ranges))).toBeLessThan(0.15);
  });

  it("replaces an anchor that dies with one of the spare ones, within a second", () => {
    const simulation = simulate({ ...lab(4, 1), anchors: hall(10, 2), simulation: { loss: 0 } });
    const usual = [...groupBy(rangesOver(simulation, 2).slice(-200), (range) => range.anchor)];
    const [busiest] = usual.sort((a, b) => b[1].length - a[1].length)[0];
    simulation.engine.setPower(simulation.board(busiest), false);
    rangesOver(simulation, 1);
    expect(rangesOver(simulation, 1).length).toBeGreaterThan(100 * 7.7);
  });
});
