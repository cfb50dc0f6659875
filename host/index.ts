/** The library: the pipeline that the commands use. See docs/use/library.md. */
export * from "./estimate/index.js";
export { readAnchors } from "./files/anchors.js";
export { readCalibration } from "./files/calibration.js";
export { type LogOptions, readLog } from "./files/log.js";
