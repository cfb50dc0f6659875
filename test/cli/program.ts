/** Runs the command line from source, as a user would. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect } from "vitest";
import { packagePath } from "../../host/paths.js";
import { until } from "../link/pty.js";

const FROM_SOURCE = ["--import", "tsx", packagePath("host/cli/main.ts")];

/** `onTestFinished` must be the test's own, since tests may run concurrently. */
export function startProgram(onTestFinished, args, env = {}, program = FROM_SOURCE) {
  const child = spawn(process.execPath, [...program, ...args], {
    env: { ...process.env, ...env },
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

export async function runProgram(onTestFinished, args, env, program) {
  const run = startProgram(onTestFinished, args, env, program);
  return { status: await run.exit, stdout: run.stdout, stderr: run.stderr };
}
