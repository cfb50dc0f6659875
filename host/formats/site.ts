import { type Site, siteSchema } from "../site/schema.js";
import type { Warn } from "../types.js";
import { readYaml } from "./yaml.js";

/** Reads a site file, with its defaults filled in. */
export function readSite(path: string, warn?: Warn): Promise<Site> {
  return readYaml(path, siteSchema, warn);
}
