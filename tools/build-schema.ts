// Writes the site file's JSON Schema, which `uwbloc init` points editors to.
import { SITE_SCHEMA_PATH } from "../host/files/site-template.js";
import { siteJsonSchema } from "./generate/json-schema.js";
import { writeBuildFile } from "./steps.js";

writeBuildFile(SITE_SCHEMA_PATH, `${JSON.stringify(siteJsonSchema(), undefined, 2)}\n`);
