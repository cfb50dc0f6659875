import { Command } from "commander";
import { vi } from "vitest";
import { addCommands } from "../../host/cli/commands.js";

/** Runs a command in this process, which is far cheaper than starting one. It rejects with the command's error, whose `run` has the output. */
export async function runHere(...args) {
  const run = { stdout: "", stderr: "" };
  const spies = [
    vi.spyOn(process.stdout, "write").mockImplementation((text, done) => ((run.stdout += text), done?.(), true)),
    vi.spyOn(console, "log").mockImplementation((text) => (run.stdout += `${text}\n`)),
    vi.spyOn(console, "error").mockImplementation((text) => (run.stderr += `${text}\n`)),
  ];
  try {
    const program = new Command().exitOverride().configureOutput({ outputError() {} });
    await addCommands(program, (name) => name === args[0]);
    await program.parseAsync(args.map(String), { from: "user" });
    return run;
  } catch (error) {
    throw Object.assign(error, { run });
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
