import { distanceM } from "../../host/base/numbers.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { lab } from "../../host/sim/built-in.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { anchorsOf } from "../../host/site/schema.js";

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** A simulation of the built-in lab, with `changes` laid over its scenario. */
export function simulateLab({ anchors = 4, tags = 1, ...changes } = {}, options = {}) {
  const base = lab(typeof anchors === "number" ? anchors : 4, tags);
  return simulate({ ...base, ...(typeof anchors === "number" ? {} : { anchors }), ...changes }, options);
}

export function simulate(scenario, options = {}) {
  const warnings = [];
  const warn = (warning) => warnings.push(warning);
  return Object.assign(new Simulation(scenarioSchema.parse(scenario), { ...options, warn }), { warnings });
}

/** Runs for `seconds` more, and returns the ranges that reached the host, each with its error. */
export function rangesOver(simulation, seconds) {
  return simulation.advanceTo(simulation.timeS + seconds).ranges.map((range) => {
    const [tag, anchor] = [range.tag, range.anchor].map((id) => simulation.truthAt(id, range.timeS));
    return { ...range, errorM: range.rangeM - distanceM(tag, anchor) };
  });
}

export const errorsOf = (ranges) => ranges.map((range) => range.errorM);

export function fixErrorsM(simulation, ranges) {
  const { scenario } = simulation;
  const fixes = createEstimator({ anchors: anchorsOf(scenario), bounds: scenario.room }).push(ranges);
  return fixes.map((fix) => distanceM(fix, simulation.truthAt(fix.tag, fix.timeS)));
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return groups;
}

export const byLink = (ranges) => groupBy(ranges, (range) => `${range.tag}-${range.anchor}`);

export const longestGapS = (ranges) =>
  largest(ranges.slice(1).map((range, index) => range.timeS - ranges[index].timeS));

/** Six standard deviations of the noisiest double-sided range: beyond chance, so a wrong range. */
export const WRONG_RANGE_M = 6 * 0.046;

/** Fills with every frame that is sent from now on. */
export function framesOf(simulation) {
  const frames = [];
  simulation.world.air.onTransmit = (transmission) => void frames.push(transmission);
  return frames;
}
