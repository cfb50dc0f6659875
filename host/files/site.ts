import { dirname, resolve } from "node:path";
import type { Warn } from "../base/types.js";
import { type Site, siteSchema, type UnsurveyedSite, unsurveyedSiteSchema } from "../site/schema.js";
import { readCalibration } from "./calibration.js";
import { readYaml } from "./yaml.js";

/** Reads the calibration files that a site or scenario names, which are relative to its own `path`. */
export async function withCalibration<Kind extends UnsurveyedSite>(
  site: Kind,
  path: string,
  warn?: Warn,
): Promise<Kind> {
  const paths = site.calibration.paths.map((relative) => resolve(dirname(path), relative));
  return { ...site, calibration: { ...(await readCalibration(paths, warn)), paths } };
}

/** Reads a site file, with its defaults filled in and its calibration loaded. */
export async function readSite(path: string, warn?: Warn): Promise<Site> {
  return withCalibration(await readYaml(path, siteSchema, warn), path, warn);
}

/** The same, for a job that can do without the anchors' positions. */
export async function readUnsurveyedSite(path: string, warn?: Warn): Promise<UnsurveyedSite> {
  return withCalibration(await readYaml(path, unsurveyedSiteSchema, warn), path, warn);
}
