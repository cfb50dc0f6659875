#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError, UsageError } from "../errors.js";
import { hidePasswords } from "../outputs/passwords.js";
import { packagePath } from "../paths.js";
import { addCalibrateCommand } from "./calibrate.js";
import { addDemoCommand } from "./demo.js";
import { addEvalCommand } from "./eval.js";
import { addNodeCommand } from "./node.js";
import { addPlanCommand } from "./plan.js";
import { addSimulateCommand } from "./simulate.js";
import { addSolveCommand } from "./solve.js";
import { addSurveyCommand } from "./survey.js";
import { addTrackCommand } from "./track.js";
import { printError } from "./warnings.js";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as Record<
  string,
  string
>;
const program = new Command("uwbloc").description(description).version(version).exitOverride();
program.configureOutput({ outputError: (text, write) => write(hidePasswords(text)) });

for (const add of [
  addDemoCommand,
  addSimulateCommand,
  addTrackCommand,
  addSolveCommand,
  addEvalCommand,
  addCalibrateCommand,
  addPlanCommand,
  addSurveyCommand,
  addNodeCommand,
])
  add(program);

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else if (error instanceof InputError || error instanceof UsageError) {
    printError(error.message);
    process.exitCode = error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED;
  } else {
    throw error;
  }
}
