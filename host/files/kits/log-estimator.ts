import type { Estimator } from "../../base/pipeline.js";
import type { Anchor, Warn } from "../../base/types.js";
import { type CalibratedSolveOptions, createCalibratedEstimator } from "../../estimate/calibrate/apply.js";
import { createEstimator } from "../../estimate/solve/estimator.js";
import { OwnAnchorsEstimator } from "./own-anchors.js";

/** The usual estimator or, given no anchors, one that takes them from the log. `create` makes what follows the calibration. */
export function createLogEstimator(
  options: CalibratedSolveOptions & { warn: Warn },
  create = createEstimator,
): Estimator {
  if (options.anchors.length > 0 || options.relative) return createCalibratedEstimator(options, create);
  const said = new Set<string>();
  // Each fresh start would repeat what the last one said about the layout.
  const warn: Warn = (warning) => {
    if (warning.code === "coplanar-anchors" && said.has(warning.message)) return;
    if (warning.code === "coplanar-anchors") said.add(warning.message);
    options.warn(warning);
  };
  const createFor = (anchors: readonly Anchor[]): Estimator =>
    createCalibratedEstimator({ ...options, anchors, warn }, create);
  return new OwnAnchorsEstimator(createFor, options.twoD ? 3 : 4, warn);
}
