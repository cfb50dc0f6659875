/** The commands. Each is loaded only when it is named, so that no run waits for libraries that it will not use. */
import type { Command } from "commander";

interface Entry {
  name: string;
  description: string;
  /** `define` gives the command its arguments, flags and action. */
  load(): Promise<{ define(command: Command): void }>;
}

const COMMANDS: Entry[] = [
  { name: "demo", description: "watch a tag being tracked in a simulated room", load: () => import("./demo.js") },
  {
    name: "simulate",
    description: "run a simulated site, and save or serve its serial line",
    load: () => import("./simulate.js"),
  },
  {
    name: "track",
    description: "print live positions from a board or another kit, as CSV",
    load: () => import("./track.js"),
  },
  { name: "solve", description: "turn a log of ranges into positions", load: () => import("./solve.js") },
  { name: "export", description: "turn any log into a table of ranges", load: () => import("./export.js") },
  { name: "eval", description: "compare positions with the true path", load: () => import("./eval.js") },
  {
    name: "calibrate",
    description: "measure antenna delays, range bias or anchor corrections",
    load: () => import("./calibrate.js"),
  },
  { name: "init", description: "write a new site file", load: () => import("./init.js") },
  {
    name: "plan",
    description: "predict a site's rate, serial load, duty cycle and error",
    load: () => import("./plan.js"),
  },
  {
    name: "survey",
    description: "find the anchors' positions from their ranges to each other",
    load: () => import("./survey.js"),
  },
  {
    name: "check",
    description: "test the boards, their links and the site file, and say what to mend",
    load: () => import("./check.js"),
  },
  { name: "node", description: "flash, configure, list and update boards", load: () => import("./node.js") },
  {
    name: "completion",
    description: "print a script with which a shell completes commands and flags",
    load: () => import("./completion.js"),
  },
];

/** Lists every command, and defines those that `isNeeded`. */
export async function addCommands(program: Command, isNeeded: (name: string) => boolean): Promise<void> {
  for (const { name, description, load } of COMMANDS) {
    const command = program.command(name).description(description);
    if (isNeeded(name)) (await load()).define(command);
  }
}
