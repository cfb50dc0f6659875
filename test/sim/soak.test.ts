import { expect, it } from "vitest";
import { Random } from "../../host/sim/random.js";
import { errorsOf, largest, rangesOver, simulateLab, WRONG_RANGE_M } from "./support.js";

const HOUR_S = 3600;
const STEP_S = 4;
const RATE_HZ = 5;
/** With one frame in ten lost, two ranges in three arrive; 15 in a row are lost once in 10⁷ times. */
const STALL_S = 15 / RATE_HZ;

it("runs for an hour, with loss and random reboots, with no stall and no wrong range", () => {
  const random = new Random(9);
  const simulation = simulateLab({ tags: 2, ranging: { rate_hz: RATE_HZ }, simulation: { loss: 0.1 } });
  const lastHeardS = new Map();
  let [count, worstM, longestSilenceS] = [0, 0, 0];
  const run = (seconds) => {
    const ranges = rangesOver(simulation, seconds);
    count += ranges.length;
    worstM = Math.max(worstM, largest(errorsOf(ranges)));
    for (const { tag, anchor, timeS } of ranges) {
      longestSilenceS = Math.max(longestSilenceS, timeS - (lastHeardS.get(`${tag}-${anchor}`) ?? 0));
      lastHeardS.set(`${tag}-${anchor}`, timeS);
    }
  };
  const nodes = simulation.world.boards.filter((board) => board !== simulation.usbBoard);
  while (simulation.timeS < HOUR_S) {
    run(random.uniform(0, 2 * STEP_S));
    const board = nodes[random.u32() % nodes.length];
    simulation.engine.setPower(board, false);
    run(random.uniform(0, 0.1));
    simulation.engine.setPower(board, true);
  }
  expect(worstM).toBeLessThan(WRONG_RANGE_M);
  expect(longestSilenceS).toBeLessThan(STALL_S);
  expect(lastHeardS.size).toBe(8);
  expect(Math.min(...lastHeardS.values())).toBeGreaterThan(HOUR_S - STALL_S);
  expect(count).toBeGreaterThan(0.6 * HOUR_S * RATE_HZ * 8);
  expect(simulation.warnings).toEqual([]);
});
