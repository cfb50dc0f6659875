/** A site as the library shows it. The file's own shape stays private, so that the format is free to grow. */
import type { Warn } from "../base/types.js";
import type { CalibratedSolveOptions } from "../estimate/calibrate/apply.js";
import { readSite as readSiteFile } from "../files/site.js";
import type { Site as SiteFile } from "../site/schema.js";
import { solveOptionsOfSite } from "../site/solve-options.js";

/** A symbol, since that survives `{ ...site }` and yet is no part of the interface. */
const FILE = Symbol("site file");

export interface Site extends Pick<CalibratedSolveOptions, "anchors" | "side" | "bounds" | "calibration"> {
  /** The tags' ids. */
  tags: string[];
}

interface Hidden {
  [FILE]?: { site: SiteFile; paths: string[] };
}

/** Reads a site file, with the calibration files that it names. The result serves as the options of any job. */
export async function readSite(path: string, warn?: Warn): Promise<Site> {
  const site = await readSiteFile(path, warn);
  const hidden: Hidden = { [FILE]: { site, paths: [path, ...site.calibration.paths] } };
  return { ...solveOptionsOfSite(site), tags: site.tags.map(({ id }) => id), ...hidden };
}

/** What `readSite` read, if these options came from it. */
export const fileBehind = (options: object): Hidden[typeof FILE] => (options as Hidden)[FILE];
