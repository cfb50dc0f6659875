// What the command does for a person at a terminal: questions, progress and completion.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { until } from "../boards/tracking/pty.js";
import { scratchFolder } from "../files/scratch.js";
import { PROGRAM, runProgram } from "./program.js";

const IN_A_TERMINAL = `
import os, pty, sys
sys.exit(os.waitstatus_to_exitcode(pty.spawn(["sh", "-c", 'stty cols 120 rows 40; exec "$@"', "sh", *sys.argv[1:]])))
`;

function startInTerminal(cwd, ...args) {
  const env = { ...process.env, TERM: "xterm", CI: undefined };
  const child = spawn("python3", ["-c", IN_A_TERMINAL, process.execPath, PROGRAM, ...args], { cwd, env });
  onTestFinished(() => void child.kill());
  const run = { screen: "", exit: once(child, "close").then(([code]) => code) };
  child.stdout.on("data", (text) => (run.screen += text));
  run.answer = async (question, keys) => {
    await until(() => expect(run.screen).toMatch(question));
    child.stdin.write(keys);
  };
  return run;
}

it("asks for what init's flags leave out, until the answer will do", async () => {
  const folder = scratchFolder();
  const run = startInTerminal(folder, "init", "--tags", "2");
  await run.answer("How many anchors", "66\r");
  await run.answer("Expected a whole number", "\x7f\r");
  await run.answer("How large is the room", "5x4x2.5\r");
  await run.answer("Which file", "\r");
  expect([await run.exit, run.screen]).toEqual([0, expect.not.stringContaining("How many tags")]);
  const { anchors, tags, room } = parse(readFileSync(join(folder, "site.yaml"), "utf8"));
  expect([anchors.length, tags.length, room.max]).toEqual([6, 2, [5, 4, 2.5]]);
});

it("shows how far a long job has come, and leaves Ctrl-C to the job", async () => {
  const run = startInTerminal(scratchFolder(), "simulate", "room", "--seconds", "100000");
  await run.answer(/Simulating… \[[#-]+\] \d+ %/, "\x03");
  expect([await run.exit, run.screen]).toEqual([0, expect.stringMatching(/Simulated [\d.]+ s/)]);
});

describe("completion", () => {
  const complete = async (...words) =>
    (await runProgram(onTestFinished, ["complete", "--", ...words])).stdout.match(/^[^\t\n]+/gm);

  it("offers a flag's choices, and leaves file names to the shell", async () => {
    expect(await complete("solve", "--method", "t")).toEqual(["tracker", "thesis", ":4"]);
    expect(await complete("solve", "--site", "")).toEqual([":0"]);
  });

  it("works in a bash that has no helpers", () => {
    const bin = join(scratchFolder(), "bin");
    mkdirSync(bin);
    symlinkSync(PROGRAM, join(bin, "uwbloc"));
    const script = `source <(uwbloc completion bash)
      COMP_WORDS=(uwbloc node se) COMP_CWORD=2; __uwbloc_complete 2>/dev/null; echo "\${COMPREPLY[@]}"`;
    const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
    expect(spawnSync("bash", ["-c", script], { env, encoding: "utf8" }).stdout).toBe("setup\n");
  });
});

it.runIf(process.platform === "linux" && process.arch === "x64")("explains a limit on virtual memory", () => {
  const limited = [
    "-c",
    'ulimit -v 4000000; exec "$@"',
    "sh",
    process.execPath,
    PROGRAM,
    "simulate",
    "--seconds",
    "0.1",
  ];
  const { status, stderr } = spawnSync("sh", limited, { encoding: "utf8" });
  // Newer versions of Node notice the limit, and manage without the reservation.
  expect(stderr).toMatch(status === 0 ? /^Simulated/ : /^error: there is not enough virtual memory.*ulimit -v.*\n$/);
});
