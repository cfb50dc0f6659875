// Measures speed and memory against their targets: `npm run bench`, or `npm run bench -- SECTION...`.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { benchFusion } from "./fusion.js";
import { benchInstructions } from "./instructions.js";
import { benchObstruction } from "./obstruction.js";
import { benchRates } from "./rates.js";
import { benchSchemes } from "./schemes.js";
import type { Figure, Section } from "./section.js";
import { benchSilicon } from "./silicon.js";
import { benchSolve } from "./solve.js";
import { benchSurvey } from "./survey.js";
import { benchTdoa } from "./tdoa.js";
import { benchTrust } from "./trust.js";
import { benchUpdate } from "./update.js";
import { benchView } from "./view.js";

const SECTIONS = new Map<string, Section>([
  ["solve", benchSolve],
  ["trust", benchTrust],
  ["fusion", benchFusion],
  ["obstruction", benchObstruction],
  ["survey", benchSurvey],
  ["view", benchView],
  ["rates", benchRates],
  ["silicon", benchSilicon],
  ["instructions", benchInstructions],
  ["update", benchUpdate],
  ["tdoa", benchTdoa],
  ["schemes", benchSchemes],
]);

function report({ name, value, unit, decimals = 0, atLeast, atMost }: Figure): void {
  const show = (number: number): string =>
    number.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  const limits = [];
  if (atLeast !== undefined) limits.push(`≥ ${show(atLeast)}`);
  if (atMost !== undefined) limits.push(`≤ ${show(atMost)}`);
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const verdict = limits.length > 0 ? `target ${limits.join(", ")}: ${met ? "met" : "MISSED"}` : "";
  console.log(`  ${name.padEnd(44)}${show(value).padStart(12)} ${unit.padEnd(10)}${verdict}`.trimEnd());
  if (!met) process.exitCode = 1;
}

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !SECTIONS.has(name));
if (unknown !== undefined) {
  console.error(`error: there is no section "${unknown}"; choose from ${[...SECTIONS.keys()].join(", ")}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const [name, section] of SECTIONS) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  console.log(name);
  const scratchFolder = mkdtempSync(join(tmpdir(), "uwbloc-bench-"));
  try {
    (await section(scratchFolder)).forEach(report);
  } finally {
    rmSync(scratchFolder, { recursive: true });
  }
}
