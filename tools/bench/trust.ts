// Whether fixes are as good as their σ says on the real recordings, with few anchors, on tripods and with an altitude.
import { existsSync, readFileSync } from "node:fs";
import { mean } from "../../host/base/numbers.js";
import type { Anchor } from "../../host/base/types.js";
import { Vector } from "../../host/estimate/solve/linear.js";
import { Shape } from "../../host/estimate/solve/shape.js";
import { altitudesFromTruth, readRecordings, type Recording, rmseM, type Scored } from "./recordings.js";
import { SHARED, solveRecording } from "./recordings.js";
import type { Figure } from "./section.js";

const RATIO_TARGETS = { filtered: 0.44, tracker: 0.4, smoother: 0.37 };
const METHODS = ["filtered", "tracker", "smoother"] as const;
const MADE_NOISE_M = 0.03;

const geometricMean = (values: number[]): number => Math.exp(mean(values.map(Math.log)));
const shapeOf = (anchors: readonly Anchor[]): Shape => new Shape(anchors.map(Vector.of), false);

const isFarOffAndSure = ({ fix, error }: Scored): boolean =>
  Vector.of(error).length() > Math.max(1.5, 5 * Math.hypot(fix.sigmaXM, fix.sigmaYM, fix.sigmaZM));

const percentWithin = (scored: Scored[]): number =>
  100 * mean(scored.map(({ fix, error }) => Number(Math.abs(error.zM) <= 2 * fix.sigmaZM)));

function choices<Item>(items: readonly Item[], count: number): Item[][] {
  if (count === 0) return [[]];
  return items.flatMap((item, i) => choices(items.slice(i + 1), count - 1).map((rest) => [item, ...rest]));
}

/** The recording cut down to each four anchors that span the most volume. The corners of a box have two such fours. */
function widestFours(recording: Recording): Recording[] {
  const fours = choices(recording.anchors, 4);
  const volumes = fours.map((four) => shapeOf(four).spreadsM.reduce((a, b) => a * b));
  return fours
    .filter((_, i) => volumes[i] > (1 - 1e-6) * Math.max(...volumes))
    .map((anchors) => {
      const ranges = recording.ranges.filter(({ anchor }) => anchors.some(({ id }) => id === anchor));
      return { ...recording, anchors, ranges };
    });
}

export async function benchTrust(): Promise<Figure[]> {
  if (!existsSync(`${SHARED}/flights`)) {
    console.log("  Skipping: the recordings in ../shared are absent.");
    return [];
  }
  const [flights, hard] = [await readRecordings("flights"), await readRecordings("hard")];
  const rows = readFileSync(`${SHARED}/flights/baseline.csv`, "utf8").trim().split("\n");
  const peerM = new Map(rows.map((row) => [row.split(",")[0], Number(row.split(",")[1])]));
  const fours = flights.map((flight) =>
    widestFours(flight).map((four) => ({ four, thesisM: rmseM(solveRecording(four, "thesis")) })),
  );

  const figures: Figure[] = [];
  for (const method of METHODS) {
    const add = (name: string, value: number, unit: string, more: Partial<Figure> = {}): void =>
      void figures.push({ name: `${method}: ${name}`, value, unit, decimals: unit ? 1 : 3, ...more });
    const ofFlights = flights.map((flight) => solveRecording(flight, method));
    const ofHard = hard.map((recording) => solveRecording(recording, method));
    const ratios = ofFlights.map((scored, i) => rmseM(scored) / Number(peerM.get(flights[i].name)));
    add("flights, to the thesis peer", geometricMean(ratios), "", { atMost: RATIO_TARGETS[method] });
    add("flights, z within 2σ", percentWithin(ofFlights.flat()), "%", { atLeast: 85, atMost: 99 });
    const wrong = [...ofFlights, ...ofHard].flat().filter(isFarOffAndSure);
    add("over 1.5 m and 5σ off", wrong.length, "fixes", { decimals: 0, atMost: 0 });
    // Where two fours tie, the worse counts.
    const ofFours = fours.map((tied) =>
      Math.max(...tied.map((t) => rmseM(solveRecording(t.four, method)) / t.thesisM)),
    );
    add("four anchors, to thesis", geometricMean(ofFours), "", { atMost: 0.9 });

    for (const [i, recording] of hard.entries()) {
      const { name, anchors, altitudes } = recording;
      add(name, 100 * rmseM(ofHard[i]), "cm");
      if (!shapeOf(anchors).isLayer) continue;
      add(`${name}, z within 2σ`, percentWithin(ofHard[i]), "%", { atLeast: 85 });
      const isReal = altitudes.length > 0;
      const fused = solveRecording(recording, method, isReal ? altitudes : altitudesFromTruth(recording, MADE_NOISE_M));
      add(`${name}, ${isReal ? "real" : "made"} altitude`, 100 * rmseM(fused), "cm", { atMost: isReal ? 42 : 20 });
    }
  }
  return figures;
}
