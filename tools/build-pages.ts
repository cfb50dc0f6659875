// Bundles each page in host/web/browser with its libraries, to build/pages/NAME.js and NAME.css.
import { readFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { packagePath } from "../host/base/paths.js";
import { isStale } from "./steps.js";

/** With the libraries in each, whose licences ask for their notices to go along. */
const PAGES = { live: ["three", "uplot"], report: ["uplot"] };

for (const [name, libraries] of Object.entries(PAGES)) {
  if (!isStale(`build/pages/${name}.js`, ["host", "package-lock.json"])) continue;
  console.error(`Building the ${name} page…`);
  const notices = libraries.map(
    (library) => `/*! ${library}\n${readFileSync(packagePath(`node_modules/${library}/LICENSE`), "utf8")}*/`,
  );
  buildSync({
    entryPoints: { [name]: packagePath(`host/web/browser/${name}/main.ts`) },
    outdir: packagePath("build/pages"),
    bundle: true,
    minify: true,
    target: "es2022",
    banner: { js: notices.join("\n") },
    logLevel: "warning",
  });
}
