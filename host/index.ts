/** The library: the pipeline that the commands use. See docs/library.md. */
export { InputError } from "./errors.js";
export { readAnchors } from "./formats/anchors.js";
export { type LogOptions, readLog } from "./formats/log.js";
export { estimate, type Estimator, type Source } from "./pipeline.js";
export { createEstimator, type SolveOptions } from "./solve/estimator.js";
export type { Anchor, Bounds, Fix, Point, Position, Range, Side, Warn, Warning } from "./types.js";
