#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { PACKAGE } from "../base/package.js";
import { hidePasswords } from "../base/passwords.js";
import { addCommands } from "./commands.js";
import { explainMemoryError } from "./memory.js";
import { endProgress, showProgress } from "./progress.js";
import { endQuestions } from "./prompts.js";
import { printError } from "./warnings.js";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

const program = new Command("uwbloc").description(PACKAGE.description).version(PACKAGE.version).exitOverride();
program.configureOutput({ outputError: (text, write) => write(hidePasswords(text)) });

// The shell asks so at each Tab.
const isCompleting = process.argv[2] === "complete" && process.argv[3] === "--";
const words = process.argv.slice(isCompleting ? 4 : 2);
const named = words.find((word) => word !== "help" && !word.startsWith("-"));
await addCommands(program, (name) => name === named);

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

// For a run that ends early, as when its reader has gone.
process.on("exit", endProgress);

try {
  showProgress("Working");
  if (isCompleting) (await import("./completion.js")).complete(program, words);
  else await program.parseAsync();
} catch (error) {
  endProgress();
  const lackOfMemory = explainMemoryError(error);
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else if (error instanceof InputError || error instanceof UsageError) {
    printError(error.message);
    process.exitCode = error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED;
  } else if (lackOfMemory) {
    printError(lackOfMemory);
    process.exitCode = EXIT_FAILED;
  } else {
    throw error;
  }
} finally {
  endProgress();
  endQuestions();
}
