/** The command line, stripped of its types beforehand: these tests start it often, and tsx would double their cost. */
import { readdirSync, symlinkSync } from "node:fs";
import { buildSync } from "esbuild";
import { packagePath } from "../../host/paths.js";
import * as fromSource from "../cli/program.js";
import { scratch } from "./support.js";

const sources = readdirSync(packagePath("host"), { recursive: true }).filter((path) => path.endsWith(".ts"));
const entryPoints = sources.map((path) => packagePath(`host/${path}`));
buildSync({ entryPoints, outdir: scratch("dist"), format: "esm", target: "node20" });
for (const name of ["node_modules", "build", "package.json"]) symlinkSync(packagePath(name), scratch(name));

const PROGRAM = [scratch("dist/cli/main.js")];
export const startProgram = (onTestFinished, args) => fromSource.startProgram(onTestFinished, args, {}, PROGRAM);
export const runProgram = (onTestFinished, args) => fromSource.runProgram(onTestFinished, args, {}, PROGRAM);
