/** Everything that AssemblyScript, C and TypeScript must agree on. */
export * from "./board.js";
export * from "./frames.js";
export * from "./mailbox.js";
export * from "./management.js";
export * from "./messages.js";
export * from "./passive.js";
export * from "./peers.js";
export * from "./settings.js";
export * from "./units.js";
