/** Whether a board would load a module. wasm3 validates nothing, so this comes first. See docs/internals/runtime.md. */
import { InputError } from "../base/errors.js";
import {
  CORE_ARENA_BYTES,
  CORE_MEMORY_BYTES,
  CoreEvent,
  INTERFACE_VERSION,
  Mailbox,
  MAX_MODULE_BYTES,
  MAX_CORE_STACK_HEIGHT,
} from "../base/layout/index.js";
import { estimateCompiled } from "./arena.js";
import { type Contents, readContents } from "./contents.js";
import { findMissingFeature, findOutsideMemory, functionName } from "./features.js";
import { meter } from "./metered.js";
import { instantiate } from "./module.js";

const MAGIC = "\0asm";
const SECTION_START = 8;
/** wasm3 forgets any further names of a function. */
const MAX_NAMES = 3;
const MAX_FRAME_SLOTS = 2 * MAX_CORE_STACK_HEIGHT;
/** The compiler has 4 KiB of C stack. A tenth is left for its callers, and for another version of gcc. */
const MAX_NESTING_BYTES = 3700;

const HANDLER_TYPES = Object.fromEntries(Object.keys(CoreEvent).map((event) => [`on${event}`, "(): void"]));
/** Only the host calls these. */
const BANK_TYPES = {
  replayRange: "(i32, i32, f32, f32, i32): f32",
  replayVariance: "(i32): f32",
  replayLeadingMember: "(i32): i32",
  BANK_BYTES: "global i32",
};

export interface CheckedCore {
  /** For Node: its exports, through `instantiate`, fail with a clear error where they would trap or hang. */
  module: WebAssembly.Module;
  /** What it takes of CORE_ARENA_BYTES, at most. */
  arenaBytes: number;
}

function refuse(cause: string | undefined): void {
  if (cause !== undefined) throw new InputError(cause);
}

function readValid(bytes: Uint8Array): Contents {
  if (Buffer.from(bytes.subarray(0, MAGIC.length)).toString("latin1") !== MAGIC) {
    refuse(bytes.length === 0 ? "it is empty" : "it is not a binary Wasm module");
  }
  if (bytes.length > MAX_MODULE_BYTES) refuse(`it is longer than the ${MAX_MODULE_BYTES} bytes that a board can store`);
  let module: WebAssembly.Module;
  try {
    // This is WebAssembly.validate, but that it says why.
    module = new WebAssembly.Module(new Uint8Array(bytes));
  } catch (error) {
    throw new InputError(`it is not valid Wasm: ${(error as Error).message.replace(/^WebAssembly\S+ /, "")}`);
  }
  const imports = WebAssembly.Module.imports(module).map(({ module, name }) => JSON.stringify(`${module}.${name}`));
  if (imports.length > 0) refuse(`it imports ${imports.join(", ")}, and a core may import nothing`);
  try {
    return readContents(bytes);
  } catch (error) {
    throw new InputError(`it uses a part of Wasm that the board's runtime lacks: ${(error as Error).message}`);
  }
}

function checkExports({ exports, functions, globals }: Contents, wanted: Record<string, string>): void {
  for (const [name, wantedType] of Object.entries(wanted)) {
    const entry = exports.find((candidate) => candidate.name === name);
    if (!entry) throw new InputError(`it does not export ${name}`);
    const { kind, index } = entry;
    let type = kind === "global" ? `global ${globals[index].type}` : kind;
    if (kind === "function") type = `(${functions[index].params.join(", ")}): ${functions[index].results[0] ?? "void"}`;
    if (type !== wantedType) refuse(`its export ${name} is ${type}, and must be ${wantedType}`);
    const names = exports.filter((other) => other.kind === kind && other.index === index);
    if (kind === "function" && names.indexOf(entry) >= MAX_NAMES) {
      refuse(`${name} is one function with ${names.length} names, of which the board's runtime keeps ${MAX_NAMES}`);
    }
  }
}

function checkFit(contents: Contents): number {
  const { arenaBytes, functions } = estimateCompiled(contents);
  for (const [index, { frameSlots, stackHeight, nestingBytes }] of functions.entries()) {
    const name = functionName(contents, index);
    if (stackHeight > MAX_CORE_STACK_HEIGHT) {
      refuse(
        `${name} has ${stackHeight} arguments, locals and operands at once; the limit is ${MAX_CORE_STACK_HEIGHT}`,
      );
    }
    if (frameSlots >= MAX_FRAME_SLOTS) {
      refuse(`${name} needs ${frameSlots} words for its values at once; the limit is ${MAX_FRAME_SLOTS - 1}`);
    }
    if (nestingBytes > MAX_NESTING_BYTES) refuse(`${name} nests its blocks too deep for a board to compile; split it`);
  }
  if (arenaBytes > CORE_ARENA_BYTES) {
    refuse(`once compiled it needs about ${arenaBytes} bytes of RAM, and a board has ${CORE_ARENA_BYTES} for it`);
  }
  return arenaBytes;
}

function checkInterface(contents: Contents): WebAssembly.Module {
  // The version comes first, as it would explain any other mismatch.
  checkExports(contents, { interfaceVersion: "(): i32" });
  let module: WebAssembly.Module;
  let exports: Record<string, () => number>;
  try {
    module = meter(contents);
    exports = instantiate(module, "it") as typeof exports;
  } catch (error) {
    throw new InputError(`it cannot be started: ${(error as Error).message}`);
  }
  const version = exports.interfaceVersion();
  if (version !== INTERFACE_VERSION) refuse(`it has interface version ${version}, not ${INTERFACE_VERSION}`);
  checkExports(contents, { memory: "memory", mailboxAddress: "(): i32", ...HANDLER_TYPES });
  if ("families" in exports) checkExports(contents, { families: "(): i32" });
  const address = exports.mailboxAddress() >>> 0;
  const end = address + Mailbox.size;
  if (end > CORE_MEMORY_BYTES)
    refuse(`its mailbox ends at byte ${end}, and a board has ${CORE_MEMORY_BYTES} of memory`);
  if (address % 4 !== 0) refuse(`its mailbox is at ${address}, which is not a multiple of 4`);
  return module;
}

/** Throws an InputError that gives the cause, with "it" for the module. `needsBank` asks for what `solve` calls, too. */
export function checkCore(bytes: Uint8Array, { needsBank = false } = {}): CheckedCore {
  const contents = readValid(bytes);
  if (contents.sections.some(({ id }) => id === SECTION_START)) {
    refuse("it has a start function; give globals constant values, and do the rest in onStart");
  }
  refuse(findMissingFeature(contents));
  if (!contents.memories[0]?.limits.initial) refuse("it has no memory");
  refuse(findOutsideMemory(contents));
  const arenaBytes = checkFit(contents);
  const module = checkInterface(contents);
  if (needsBank) checkExports(contents, BANK_TYPES);
  return { module, arenaBytes };
}
