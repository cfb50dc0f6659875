import { setImmediate, setTimeout } from "node:timers/promises";
import type { Simulation, Step } from "./simulation.js";

/** Short enough that a live reader cannot tell the steps from a stream. */
const LIVE_STEP_S = 0.005;
const FAST_STEP_S = 0.1;

export interface RunOptions {
  /** Simulated seconds; may be Infinity. */
  seconds: number;
  /** Never run ahead of the wall clock. */
  isLive: boolean;
  signal?: AbortSignal;
}

/** Advances the simulation step by step, letting other work run in between. */
export async function* runSteps(simulation: Simulation, { seconds, isLive, signal }: RunOptions): AsyncGenerator<Step> {
  const stepS = isLive ? LIVE_STEP_S : FAST_STEP_S;
  let startMs = performance.now();
  for (let count = 1; simulation.timeS < seconds && !signal?.aborted; count++) {
    const timeS = Math.min(count * stepS, seconds);
    const aheadMs = isLive ? timeS * 1000 - (performance.now() - startMs) : 0;
    // After a stall, such as a laptop's sleep, carry on from here instead of racing to catch up.
    if (aheadMs < -1000) startMs -= aheadMs;
    await (aheadMs > 0 ? setTimeout(aheadMs) : setImmediate());
    yield simulation.advanceTo(timeS);
  }
}
