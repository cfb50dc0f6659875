/** Questions to the user. They go to standard error, which leaves standard output to the data. */
import { createInterface, type Interface } from "node:readline";
import { InvalidArgumentError } from "commander";
import { InputError } from "../base/errors.js";
import { endProgress } from "./progress.js";

export const isInteractive = process.stdin.isTTY && process.stderr.isTTY;

/** The user pressed Ctrl-C or Escape at a question. */
export class Cancelled extends InputError {
  constructor() {
    super("stopped at a question");
  }
}

export interface Question<Answer> {
  message: string;
  /** What an empty answer stands for. */
  usual?: string;
  /** As for a flag's value: it throws an InvalidArgumentError that says what it expected. */
  parse(text: string): Answer;
}

let piped: { reader: Interface; lines: AsyncIterator<string> } | undefined;

function complaintAbout(text: string, { parse }: Question<unknown>): string | undefined {
  try {
    parse(text);
    return undefined;
  } catch (error) {
    if (error instanceof InvalidArgumentError) return error.message;
    throw error;
  }
}

async function nextLine(message: string): Promise<string | undefined> {
  console.error(message);
  if (!piped) {
    const reader = createInterface({ input: process.stdin });
    piped = { reader, lines: reader[Symbol.asyncIterator]() };
  }
  return (await piped.lines.next()).value as string | undefined;
}

/** With no terminal, each answer is a line of standard input, and is undefined once that has ended. */
export async function ask<Answer>(question: Question<Answer>): Promise<Answer | undefined> {
  endProgress();
  const { message, usual = "" } = question;
  const filled = (text = ""): string => text.trim() || usual;
  if (isInteractive) {
    const { isCancel, text } = await import("@clack/prompts");
    const validate = (typed?: string): string | undefined => complaintAbout(filled(typed), question);
    const answer = await text({ message, placeholder: usual, defaultValue: usual, validate, output: process.stderr });
    if (isCancel(answer)) throw new Cancelled();
    return question.parse(filled(answer));
  }
  const line = await nextLine(message);
  if (line === undefined) return undefined;
  const complaint = complaintAbout(filled(line), question);
  if (complaint) throw new InputError(`cannot use the answer "${line}". ${complaint}`);
  return question.parse(filled(line));
}

/** Lets go of a pipe, which would otherwise keep the process alive. */
export function endQuestions(): void {
  piped?.reader.close();
  if (piped) process.stdin.destroy();
  piped = undefined;
}
