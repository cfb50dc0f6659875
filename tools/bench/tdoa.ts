/** TDoA with a hundred tags on the `wasm` engine, and with fewer on the real image. */
import { FrameHeader, FrameKind, LIGHT_IN_AIR_M_PER_S } from "../../host/base/layout/index.js";
import { distanceM, rms } from "../../host/base/numbers.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { ReceiverModel } from "../../host/sim/receiver.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { BITS_PER_SERIAL_BYTE } from "../../host/site/schedule.js";
import { boardFigures } from "./rates.js";
import { builtIn, estimatorFor, rmseOf, withFirmware } from "./run.js";
import { type Figure, named } from "./section.js";

/** Tags listen for up to three cycles before their first Blink. */
export const TDOA_SETTLING_S = 1;
const SECONDS = 10;

export interface TdoaScore {
  blinksPerS: number;
  fixedShare: number;
  rmseM: number;
  lineShare: number;
}

export function scoreTdoa(simulation: Simulation, seconds: number): TdoaScore {
  let blinks = 0;
  simulation.world.air.onTransmit = ({ frame }) =>
    void (blinks += Number(frame[FrameHeader.offsets.kind] === FrameKind.Blink));
  const { ranges, serial } = simulation.advanceTo(simulation.timeS + seconds);
  const fixes = estimatorFor(simulation).push(ranges);
  return {
    blinksPerS: blinks / seconds,
    fixedShare: fixes.length / blinks,
    rmseM: rmseOf(simulation, fixes),
    lineShare: (serial.length * BITS_PER_SERIAL_BYTE) / seconds / simulation.scenario.ranging.baud,
  };
}

/**
 * Stamps the Blinks, and only those, with no noise. What error is then left in a difference from the first anchor, the
 * reference, is the other anchor's error in the common time, and a little from the bias table.
 */
export function commonTimeErrorS(simulation: Simulation, seconds: number): number {
  const { receiver } = simulation.world;
  const [noisy, exact] = [receiver.measure.bind(receiver), new ReceiverModel(0, new Random(1))];
  receiver.measure = (arrival) =>
    arrival.transmission.frame[FrameHeader.offsets.kind] === FrameKind.Blink ? exact.measure(arrival) : noisy(arrival);
  simulation.advanceTo(simulation.timeS + TDOA_SETTLING_S);
  const reference = simulation.scenario.anchors[0].id;
  const { ranges } = simulation.advanceTo(simulation.timeS + seconds);
  const errorsM = ranges
    .filter(({ anchorA }) => anchorA === reference)
    .map(({ timeS, tag, anchor, rangeM }) => {
      const [at, a, b] = [tag, reference, anchor].map((id) => simulation.truthAt(id, timeS));
      return rangeM - (distanceM(at, b) - distanceM(at, a));
    });
  return rms(errorsM) / LIGHT_IN_AIR_M_PER_S;
}

function scoreFigures({ blinksPerS, fixedShare, rmseM, lineShare }: TdoaScore): Figure[] {
  return [
    { name: "Blinks", value: blinksPerS, unit: "/s" },
    { name: "Blinks that gave a fix", value: 100 * fixedShare, unit: "%", decimals: 1, atLeast: 90 },
    { name: "3D RMSE", value: 100 * rmseM, unit: "cm", decimals: 1, atMost: 20 },
    { name: "serial line", value: 100 * lineShare, unit: "%", atMost: 100 },
  ];
}

export function benchTdoa(): Figure[] {
  const open = (scenario: ScenarioInput): Simulation => new Simulation(scenarioSchema.parse(scenario));
  const simulation = open(builtIn("tdoa"));
  simulation.advanceTo(TDOA_SETTLING_S);
  const score = scoreTdoa(simulation, SECONDS);
  const timeFigure = (name: string, clock_wander: number, atMost?: number): Figure => {
    const errorS = commonTimeErrorS(open({ ...builtIn("tdoa"), simulation: { clock_wander } }), SECONDS);
    return { name, value: errorS * 1e12, unit: "ps", atMost };
  };
  const onFirmware = withFirmware(
    { ...lab(8, 8), ranging: { scheme: "tdoa", rate_hz: "max", baud: 1_000_000 } },
    (site, engine) => [...scoreFigures(scoreTdoa(site, 3)), ...boardFigures(site, engine)],
  );
  return [
    ...named("tdoa", [
      ...scoreFigures(score),
      timeFigure("common time", 1, 100),
      timeFigure("common time, 3 times the wander", 3),
    ]),
    ...named("firmware, 8 tags", onFirmware),
  ];
}
