/** The library: the pipeline that the commands use. See docs/use/library.md. */
export * from "./estimate/index.js";
export { withSamples } from "./base/merge.js";
export { readAnchors } from "./files/anchors.js";
export { readCalibration } from "./files/calibration.js";
export type { LogOptions } from "./files/log.js";
export { readAltitude, readImu } from "./files/sensor-log.js";
export { type JobOptions, solve, track, type TrackOptions } from "./library/jobs.js";
export { readLog } from "./library/log.js";
export { readSite, type Site } from "./library/site.js";
