import type { Command } from "commander";
import { addNodeConfigureCommand } from "./node-configure.js";
import { addNodeFlashCommand } from "./node-flash.js";
import { addNodeKeyCommand } from "./node-key.js";
import { addNodeListCommand } from "./node-list.js";
import { addNodeSetupCommand } from "./node-setup.js";
import { addNodeUpdateCommand } from "./node-update.js";

export function define(command: Command): void {
  for (const add of [
    addNodeSetupCommand,
    addNodeFlashCommand,
    addNodeConfigureCommand,
    addNodeKeyCommand,
    addNodeListCommand,
    addNodeUpdateCommand,
  ])
    add(command);
}
