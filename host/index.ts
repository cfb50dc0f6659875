/** The library: the pipeline that the commands use. See docs/use/library.md. */
export {
  type CalibratedSolveOptions as SolveOptions,
  createCalibratedEstimator as createEstimator,
} from "./estimate/calibrate/apply.js";
export type { Calibration } from "./estimate/calibrate/calibration.js";
export { InputError } from "./base/errors.js";
export { readAnchors } from "./files/anchors.js";
export { readCalibration } from "./files/calibration.js";
export { type LogOptions, readLog } from "./files/log.js";
export { estimate, type Estimator, type Source } from "./base/pipeline.js";
export type { Anchor, Bounds, Fix, Point, Position, Range, RangeKind, Side, Warn, Warning } from "./base/types.js";
