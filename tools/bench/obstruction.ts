// How well the gap between total and first-path level tells blocked paths from clear ones, on labelled recordings.
import { existsSync, readFileSync } from "node:fs";
import { packagePath } from "../../host/base/paths.js";
import { isObstructed } from "../../host/base/radio/obstruction.js";
import type { Figure } from "./section.js";

const HEADER = "true_m,range_m,rx_power_dbm,fp_power_dbm,condition";

interface Sample {
  blocked: boolean;
  marked: boolean;
  errorM: number;
}

/** A row whose level is no number goes unmarked, like a range without levels. */
function readLabelled(path: string): Sample[] {
  const [header, ...lines] = readFileSync(path, "utf8").trim().split(/\r?\n/);
  if (header !== HEADER) throw new Error(`${path} should start with ${HEADER}`);
  return lines.map((line) => {
    const [trueM, rangeM, rxPowerDbm, fpPowerDbm] = line.split(",").map(Number);
    return { blocked: line.endsWith("NLOS"), marked: isObstructed({ rxPowerDbm, fpPowerDbm }), errorM: rangeM - trueM };
  });
}

const percentMarked = (samples: Sample[]): number => (100 * samples.filter((s) => s.marked).length) / samples.length;
const rmsCm = (samples: Sample[]): number =>
  100 * Math.sqrt(samples.reduce((sum, { errorM }) => sum + errorM ** 2, 0) / samples.length);

export function benchObstruction(): Figure[] {
  const figures: Figure[] = [];
  for (const set of ["ghent", "hanyang"]) {
    const path = packagePath(`../shared/static/${set}/samples.csv`);
    if (!existsSync(path)) {
      console.log(`  Skipping ${set}: the recordings in ../shared are absent.`);
      continue;
    }
    const samples = readLabelled(path);
    const add = (name: string, unit: string, measure: typeof rmsCm, keep: (sample: Sample) => boolean): void => {
      const kept = samples.filter(keep);
      if (kept.length > 0)
        figures.push({ name: `${set}: ${name} (${kept.length})`, value: measure(kept), unit, decimals: 1 });
    };
    add("NLOS rows marked", "%", percentMarked, (sample) => sample.blocked);
    add("LOS rows marked", "%", percentMarked, (sample) => !sample.blocked);
    add("RMS error, marked rows", "cm", rmsCm, (sample) => sample.marked);
    add("RMS error, other rows", "cm", rmsCm, (sample) => !sample.marked);
  }
  return figures;
}
