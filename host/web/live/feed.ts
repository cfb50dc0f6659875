/** Joins a pipeline to the page, if there is one. */
import type { Estimator } from "../../base/pipeline.js";
import type { Warn } from "../../base/types.js";
import { createEstimator, type SolveOptions } from "../../estimate/solve/estimator.js";
import type { View } from "./view.js";

/** A warning also goes to the page, if there is one. */
export function warnOnPageToo(warn: Warn, view: View | undefined): Warn {
  return (warning) => {
    warn(warning);
    view?.history.warn(warning);
  };
}

/** Makes estimators that keep the view up to date. */
export function watchedBy(view: View | undefined): (options: SolveOptions) => Estimator {
  return (options) => {
    const estimator = createEstimator(options);
    return view?.watch(estimator, options.anchors, options.relative) ?? estimator;
  };
}
