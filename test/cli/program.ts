/** Runs the command line as a user would. `npm run build` must have made it. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { until } from "../boards/tracking/pty.js";

export const PROGRAM = packagePath("dist/cli/main.js");

/** `onTestFinished` must be the test's own, since tests may run concurrently. */
export function startProgram(onTestFinished, args, env = {}, cwd = undefined) {
  const child = spawn(process.execPath, [PROGRAM, ...args], {
    env: { ...process.env, ...env },
    cwd,
  });
  onTestFinished(() => void child.kill());
  const run = {
    child,
    stdout: "",
    stderr: "",
    exit: once(child, "close").then(([code]) => code),
    says: (text) => until(() => expect(run.stderr).toMatch(text)),
  };
  child.stdout.on("data", (text) => (run.stdout += text));
  child.stderr.on("data", (text) => (run.stderr += text));
  return run;
}

export async function runProgram(onTestFinished, args, env) {
  const run = startProgram(onTestFinished, args, env);
  return { status: await run.exit, stdout: run.stdout, stderr: run.stderr };
}
