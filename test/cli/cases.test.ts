/** Small made-up files in the shapes that users have. Each folder's case.json has a command and its right result. */
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { runHere } from "./in-process.js";
import { PROGRAM } from "./program.js";

const CASES = packagePath("test/fixtures/cases");

function load(name) {
  const expected = JSON.parse(readFileSync(join(CASES, name, "case.json"), "utf8"));
  const args = expected.args.map((arg) => (existsSync(join(CASES, name, arg)) ? join(CASES, name, arg) : arg));
  return { ...expected, args };
}

test.each(readdirSync(CASES))("%s", async (name) => {
  const { args, message, or_message: excuse, position, within_m: withinM, last_time_s: lastTimeS } = load(name);
  const { stdout, stderr } = await runHere(...args).catch((error) => ({
    stdout: "",
    stderr: error.run.stderr + error.message,
  }));
  const said = (args[0] === "eval" ? stdout : stderr).replaceAll(join(CASES, name), "");
  if (message) return expect(said).toMatch(new RegExp(message, "i"));
  const [timeS, , ...point] = stdout.trim().split("\n").at(-1).split(",").map(Number);
  if (lastTimeS) expect(timeS).toBeCloseTo(lastTimeS, 3);
  const errorM = Math.hypot(...position.map((value, axis) => value - point[axis]));
  if (excuse && errorM > withinM) expect(said).toMatch(new RegExp(excuse, "i"));
  else expect(errorM, said).toBeLessThanOrEqual(withinM);
});

test("the libraries for bags and workbooks are loaded only for those", () => {
  const loadedBy = (...args) => {
    const env = { ...process.env, NODE_DEBUG: "esm,module" };
    const { stderr } = spawnSync(process.execPath, [PROGRAM, ...args], { env, encoding: "utf8", maxBuffer: 1e8 });
    return ["@foxglove/rosbag/", "@foxglove/wasm-", "@foxglove/sql.js", "read-excel-file"].filter((name) =>
      stderr.includes(name),
    );
  };
  expect(loadedBy(...load("float-anchor-ids").args)).toEqual([]);
  expect(loadedBy("export", packagePath("test/fixtures/bags/lz4.bag"))).toEqual([
    "@foxglove/rosbag/",
    "@foxglove/wasm-",
  ]);
});
