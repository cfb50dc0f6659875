import { describe, expect, it } from "vitest";
import { FAST_BAUD } from "../../host/base/layout/index.js";
import { lab } from "../../host/sim/built-in.js";
import { planSite } from "../../host/site/schedule.js";
import { RATE_TARGETS } from "../../tools/bench/rates.js";
import { builtIn, missedDeadlines, score, withFirmware } from "../../tools/bench/run.js";

describe("the real image at full speed", () => {
  it.each(["fast-4", "fast-8", "swarm"])("reaches the rate of %s through the serial line", (name) => {
    withFirmware(builtIn(name), (simulation, engine) => {
      const { fixesPerS, rangesPerS, meanRangeErrorM, rmseM } = score(simulation, 0.8);
      expect(fixesPerS).toBeGreaterThanOrEqual(RATE_TARGETS[name].fixesPerS);
      expect(rangesPerS).toBeGreaterThanOrEqual(RATE_TARGETS[name].rangesPerS ?? 0);
      expect(meanRangeErrorM).toBeLessThan(0.01);
      expect(rmseM).toBeLessThan(0.1);
      expect(missedDeadlines(simulation, engine)).toBe(0);
    });
  });

  it.each([
    ["the pairwise round", { round: "pairwise" }, 101],
    ["single-sided ranging", { scheme: "single-sided", bias: "level" }, 1],
    ["a choice of anchors", { anchors_per_round: 2 }, 101],
    ["reports in frames of their own", { rate_hz: 130 }, 1],
  ])("keeps the computed slot times with %s, also on the board that reports over USB", (_, ranging, usb) => {
    const scenario = {
      ...lab(3, 2),
      ranging: { rate_hz: "max", baud: FAST_BAUD, ...ranging },
      simulation: { usb, loss: 0 },
    };
    withFirmware(scenario, (simulation, engine) => {
      const { rateHz, anchorsPerRound } = planSite(simulation.scenario);
      // An anchor that leaves the choice takes its last report with it.
      const share = anchorsPerRound < 3 ? 0.9 : 0.97;
      expect(score(simulation, 0.3).rangesPerS).toBeGreaterThan(share * 2 * rateHz * anchorsPerRound);
      expect(missedDeadlines(simulation, engine)).toBe(0);
    });
  });
});
