import { expect, it } from "vitest";
import { TICKS_PER_S } from "../../host/base/layout/index.js";
import { Crystal } from "../../host/sim/clock.js";
import { Random } from "../../host/sim/random.js";
import { Wander } from "../../host/sim/wander.js";
import { rms } from "./support.js";

// White frequency noise falls with the root of the time, and a random walk rises with it.
it.each([0.02, 0.2, 2])("a warm crystal has the documented Allan deviation at %d s", (spanS) => {
  const wander = new Wander(new Random(1), 1);
  const phasesS = Array.from({ length: 600 }, (_, index) => wander.gainedS(600 + index * spanS));
  const bendsS = phasesS.slice(2).map((phaseS, index) => phaseS - 2 * phasesS[index + 1] + phasesS[index]);
  const expected = Math.hypot(3.2e-10 / Math.sqrt(spanS), 2e-9 * Math.sqrt(spanS));
  expect(rms(bendsS) / (Math.SQRT2 * spanS) / expected).toBeCloseTo(1, 0.7);
});

it("a crystal's time and ticks agree, whichever moment is asked for first", () => {
  const [early, late] = [1, 1].map((seed) => new Crystal(20, new Wander(new Random(seed), 1)));
  late.ticksAt(20);
  for (const timeS of [3.1234, 5, 19.9999]) {
    expect(late.ticksAt(timeS)).toBe(early.ticksAt(timeS));
    expect(Math.abs(late.timeAt(late.ticksAt(timeS)) - timeS) * TICKS_PER_S).toBeLessThan(0.1);
  }
});
