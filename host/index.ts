/** The library: the pipeline that the commands use. See docs/library.md. */
export {
  type CalibratedSolveOptions as SolveOptions,
  createCalibratedEstimator as createEstimator,
} from "./calibrate/apply.js";
export type { Calibration } from "./calibrate/calibration.js";
export { InputError } from "./errors.js";
export { readAnchors } from "./formats/anchors.js";
export { readCalibration } from "./formats/calibration.js";
export { type LogOptions, readLog } from "./formats/log.js";
export { estimate, type Estimator, type Source } from "./pipeline.js";
export type { Anchor, Bounds, Fix, Point, Position, Range, RangeKind, Side, Warn, Warning } from "./types.js";
