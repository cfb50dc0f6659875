/** Fix rates and latency of the real image. */
import { FrameHeader, FrameKind } from "../../host/base/layout/index.js";
import { mean } from "../../host/base/numbers.js";
import type { FirmwareEngine } from "../../host/sim/firmware/engine.js";
import type { Simulation } from "../../host/sim/simulation.js";
import { builtIn, estimatorFor, leastSlackUs, missedDeadlines, score, withFirmware } from "./run.js";
import type { Figure } from "./section.js";

const SECONDS = 3;
/** The latency is rounded up to this. */
const LATENCY_STEP_S = 0.1e-3;
/** Less than half a round, and more than a Health message takes on the line. */
const HOST_CLOCK_LAG_S = 1e-3;
/** The solver's first fixes wait for Node's compiler. */
const WARM_UP_S = 0.5;

export const RATE_TARGETS: Record<string, { fixesPerS: number; rangesPerS?: number }> = {
  "fast-4": { fixesPerS: 350, rangesPerS: 1400 },
  "fast-8": { fixesPerS: 225, rangesPerS: 1800 },
  swarm: { fixesPerS: 12 },
  room: { fixesPerS: 95 },
};

export function boardFigures(simulation: Simulation, engine: FirmwareEngine): Figure[] {
  const boards = simulation.world.boards.map((board) => engine.hardware(board));
  const peakKib = Math.max(...boards.map(({ mcu }) => mcu.peakRamBytes)) / 1024;
  return [
    { name: "missed deadlines", value: missedDeadlines(simulation, engine), unit: "", atMost: 0 },
    { name: "least slack before a send", value: leastSlackUs(simulation, engine), unit: "µs" },
    { name: "peak RAM", value: peakKib, unit: "KiB", decimals: 1, atMost: 88 },
  ];
}

function broadcastFigures(name: string): Figure[] {
  return withFirmware(builtIn(name), (simulation, engine) => {
    const { fixesPerS, rangesPerS, meanRangeErrorM, rmseM } = score(simulation, SECONDS);
    const target = RATE_TARGETS[name];
    return [
      { name: "fixes, slowest tag", value: fixesPerS, unit: "/s", decimals: 1, atLeast: target.fixesPerS },
      { name: "ranges", value: rangesPerS, unit: "/s", atLeast: target.rangesPerS },
      { name: "mean range error, worst anchor", value: meanRangeErrorM * 100, unit: "cm", decimals: 2, atMost: 1 },
      { name: "3D RMSE", value: rmseM * 100, unit: "cm", decimals: 1, atMost: 10 },
      ...boardFigures(simulation, engine),
    ];
  });
}

function pairwiseFigure(name: string): Figure {
  const scenario = builtIn(name, { round: "pairwise" });
  const { fixesPerS } = withFirmware(scenario, (simulation) => score(simulation, SECONDS));
  return { name: "fixes with the thesis's round", value: fixesPerS, unit: "/s", decimals: 1 };
}

/** For each fix, the simulated time since its round's Final, plus the real time that the solver took. */
export function latenciesS(simulation: Simulation, seconds: number): number[] {
  const finalsS: number[] = [];
  simulation.world.air.onTransmit = ({ frame, markerS }) => {
    if (frame[FrameHeader.offsets.kind] === FrameKind.Final) finalsS.push(markerS);
  };
  const estimator = estimatorFor(simulation);
  const latencies: number[] = [];
  const [startS, endS] = [simulation.timeS, simulation.timeS + seconds];
  while (simulation.timeS < endS) {
    const { ranges } = simulation.advanceTo(simulation.timeS + LATENCY_STEP_S);
    const startMs = performance.now();
    const fixes = estimator.push(ranges);
    const solvingS = (performance.now() - startMs) / 1000;
    for (const fix of fixes) {
      // A fix bears the time of its round's last Response. The host's idea of that time is a little late, as it learns
      // the board's clock from messages that took time to arrive.
      const responseS = simulation.trueTimeS(fix.timeS);
      const finalS = finalsS.find((timeS) => timeS > responseS - HOST_CLOCK_LAG_S);
      if (responseS > startS + WARM_UP_S && finalS !== undefined) latencies.push(simulation.timeS + solvingS - finalS);
    }
  }
  return latencies;
}

export function benchRates(): Figure[] {
  const rates = Object.keys(RATE_TARGETS).flatMap((scenario) =>
    [...broadcastFigures(scenario), pairwiseFigure(scenario)].map((figure) => ({
      ...figure,
      name: `${scenario}: ${figure.name}`,
    })),
  );
  const latenciesMs = withFirmware(builtIn("fast-4"), (run) => latenciesS(run, SECONDS)).map((timeS) => timeS * 1000);
  return [
    ...rates,
    { name: "fast-4: Final to fix, mean", value: mean(latenciesMs), unit: "ms", decimals: 1 },
    { name: "fast-4: Final to fix, longest", value: Math.max(...latenciesMs), unit: "ms", decimals: 1, atMost: 10 },
  ];
}
