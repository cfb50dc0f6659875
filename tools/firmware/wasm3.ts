import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CORE_MEMORY_BYTES, MAX_CORE_STACK_HEIGHT } from "../../host/base/layout/index.js";
import { packagePath } from "../../host/base/paths.js";
import { CODE_PAGE_BYTES } from "../../host/core/code-pages.js";
import { BuildError, cachedFolder } from "./cache.js";
import { ALLOCATOR_EDITS, type Edit, PINNED_SOURCES, TUNING_EDITS } from "./wasm3-edits.js";

const SOURCE = packagePath("node_modules/wasm3-source/cpp");
const UNITS = ["code", "compile", "core", "env", "function", "module", "parse"].map((name) => `m3_${name}.c`);

export interface Wasm3 {
  /** Named by its content. */
  folder: string;
  sources: string[];
  /** For every file that includes wasm3's headers. */
  flags: string[];
}

const pattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll(" ", "\\s+");

function applyEdit(text: string, { file, find, until, put, times = 1 }: Edit): string {
  const search = new RegExp(pattern(find) + (until ? `[^]*?(?=${pattern(until)})` : ""), "g");
  const found = text.match(search)?.length ?? 0;
  if (found !== times) throw new BuildError(`wasm3 has changed: ${file} has "${find}" ${found} times, not ${times}`);
  return text.replace(search, put);
}

/** Refuses any file but the very one that its edits were written for. */
export function applyEdits(files: Record<string, string>, edits: readonly Edit[]): Record<string, string> {
  const edited = { ...files };
  for (const edit of edits) {
    const hash = createHash("sha256").update(files[edit.file]).digest("hex");
    if (hash !== PINNED_SOURCES[edit.file]) {
      throw new BuildError(`wasm3 has changed: ${edit.file} is not the file that tools/firmware/wasm3-edits.ts pins`);
    }
    edited[edit.file] = applyEdit(edited[edit.file], edit);
  }
  return edited;
}

/** Makes an edited copy of wasm3 under build/. */
export function prepareWasm3(stock: boolean): Wasm3 {
  const names = [...UNITS, ...readdirSync(SOURCE).filter((name) => name.endsWith(".h"))];
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(SOURCE, name), "utf8")]));
  const folder = cachedFolder("wasm3", applyEdits(files, [...ALLOCATOR_EDITS, ...(stock ? [] : TUNING_EDITS)]));
  const settings = {
    d_m3CodePageAlignSize: CODE_PAGE_BYTES,
    d_m3MaxFunctionStackHeight: MAX_CORE_STACK_HEIGHT,
    d_m3MaxDuplicateFunctionImpl: 3,
    d_m3VerboseErrorMessages: 0,
    WASM_MEMORY_BYTES: CORE_MEMORY_BYTES,
    // With frames at fixed places, only constant expressions use wasm3's stack.
    WASM_STACK_BYTES: stock ? 4096 : 64,
  };
  return {
    folder,
    sources: UNITS.map((name) => join(folder, name)),
    flags: ["-isystem", folder, ...Object.entries(settings).map(([name, value]) => `-D${name}=${value}`)],
  };
}

/**
 * Turns each tail call of `next_operation` into the one instruction that it consists of, which C cannot express.
 * Any other call of it from an operation would grow the C stack with every Wasm instruction, so that fails the build.
 */
export function inlineDispatch(assembly: string): string {
  for (const body of assembly.split(/^(?=[a-z_][\w.]*:$)/im)) {
    if (/^op_(?!Call)/.test(body) && /\tbl\w*\tnext_operation\b/.test(body)) {
      throw new BuildError(`the compiler did not end ${body.split(":")[0]} with a tail call`);
    }
  }
  return assembly.replaceAll("\tb\tnext_operation\n", "\tldr\tpc, [r4], #4\n");
}
