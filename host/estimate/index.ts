/** `uwbloc/estimate`: the part of the library that needs nothing from Node. See docs/use/library.md. */
export { InputError } from "../base/errors.js";
export { estimate, type Estimator, type Source } from "../base/pipeline.js";
export type {
  AltitudeSample,
  Anchor,
  Bounds,
  Fix,
  ImuSample,
  Point,
  Position,
  Quaternion,
  Range,
  RangeKind,
  Reading,
  Sample,
  Side,
  Warn,
  Warning,
} from "../base/types.js";
export {
  type CalibratedSolveOptions as SolveOptions,
  createCalibratedEstimator as createEstimator,
} from "./calibrate/apply.js";
export type { Calibration } from "./calibrate/calibration.js";
