import type { Command } from "commander";
import { addNodeConfigureCommand } from "./node-configure.js";
import { addNodeFlashCommand } from "./node-flash.js";
import { addNodeListCommand } from "./node-list.js";

export function addNodeCommand(program: Command): void {
  const node = program.command("node").description("flash, configure and list boards");
  for (const add of [addNodeFlashCommand, addNodeConfigureCommand, addNodeListCommand]) add(node);
}
