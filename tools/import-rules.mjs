// The rules of `npm run lint:imports`, for dependency-cruiser.
import { builtinModules } from "node:module";

/** The folders of host/, from the top down. Each may import only from those after it. */
const LAYERS = [
  "cli",
  "library",
  "web",
  "sim",
  "bridges",
  "boards",
  "files",
  "site",
  "wire",
  "estimate",
  "core",
  "base",
];
const inFolders = (/** @type {string[]} */ names) => `^host/(${names.join("|")})/`;

export default {
  forbidden: [
    { name: "no-circles", from: {}, to: { circular: true } },
    { name: "unknown-folder", from: {}, to: { path: "^host/[^/]+/", pathNot: inFolders(LAYERS) } },
    { name: "no-import-of-the-library", from: { path: inFolders(LAYERS) }, to: { path: "^host/[^/]+$" } },
    ...LAYERS.slice(1).map((layer, above) => ({
      name: `${layer}-imports-upwards`,
      from: { path: inFolders([layer]) },
      to: { path: inFolders(LAYERS.slice(0, above + 1)) },
    })),
    {
      name: "no-node-in-estimate-or-wire",
      from: { path: inFolders(["estimate", "wire"]) },
      to: { path: `^(node:)?(${builtinModules.join("|")})$`, reachable: true },
    },
  ].map((rule) => ({ severity: "error", ...rule })),
  options: {
    doNotFollow: { path: "node_modules" },
    // An import of a type is a dependency too.
    tsPreCompilationDeps: true,
  },
};
