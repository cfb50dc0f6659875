import { existsSync } from "node:fs";
import { packagePath } from "../../../host/base/paths.js";

export const SHARED = packagePath("../shared/");
export const hasRecordings = existsSync(`${SHARED}score.mjs`);
if (!hasRecordings) console.warn("Skipping the calibration of recordings: ../shared is absent.");

/** Stands in for `warn`, and keeps what it is given. */
export function warningList() {
  const warnings = [];
  return { warnings, warn: (warning) => void warnings.push(warning) };
}
