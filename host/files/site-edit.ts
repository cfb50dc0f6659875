/** Puts measured values into a site file. Only their own characters change, so comments and layout stay as they are. */
import { isUtf8 } from "node:buffer";
import { accessSync, constants, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { isMap, isScalar, isSeq, type Pair, type ParsedNode, parseDocument } from "yaml";
import { InputError, UsageError } from "../base/errors.js";
import { fileError, STANDARD_STREAM } from "./input.js";
import { utf16Encoding } from "./lines.js";
import { withOutput } from "./output.js";
import { readUnsurveyedSite } from "./site.js";

const LISTS = ["anchors", "tags"] as const;

type Value = number | readonly number[];

/** One key, and its value for each of some tags and anchors. */
export interface NodeValues {
  key: "position" | "antenna_delay_ticks";
  byId: ReadonlyMap<string, Value>;
}

interface Change {
  list: (typeof LISTS)[number];
  index: number;
  value: Value;
}

interface Splice {
  from: number;
  to: number;
  text: string;
}

const format = (value: Value): string => (typeof value === "number" ? String(value) : `[${value.join(", ")}]`);
const replacing = ({ range: [from, to] }: ParsedNode, text: string): Splice => ({ from, to, text });
const inserting = (at: number, text: string): Splice => ({ from: at, to: at, text });

function splicesFor(text: string, node: ParsedNode, key: string, value: Value): Splice[] {
  const entry = `${key}: ${format(value)}`;
  if (isScalar(node)) return [replacing(node, `{ id: ${text.slice(node.range[0], node.range[1])}, ${entry} }`)];
  if (!isMap(node)) return [];
  const pairs = node.items as Pair<ParsedNode, ParsedNode>[];
  const [old, id] = [key, "id"].map((name) => pairs.find((pair) => String(pair.key) === name));
  if (old?.value) {
    // Number by number, since there may be comments between them.
    return isSeq(old.value) && typeof value !== "number"
      ? old.value.items.map((item, axis) => replacing(item, String(value[axis])))
      : [replacing(old.value, format(value))];
  }
  if (node.flow) return [inserting(pairs[pairs.length - 1].value?.range[1] ?? node.range[1] - 1, `, ${entry}`)];
  if (!id?.value) return [];
  const [keyAt, valueEnd] = [id.key.range[0], id.value.range[1]];
  const indent = " ".repeat(keyAt - text.lastIndexOf("\n", keyAt) - 1);
  const lineEnd = valueEnd + text.slice(valueEnd).search(/\r?\n|$/);
  return [inserting(lineEnd, `${text.includes("\r\n") ? "\r\n" : "\n"}${indent}${entry}`)];
}

/** Undefined unless the new text says exactly what the old one did, but for the changes. YAML's aliases can spoil that. */
function edit(text: string, key: string, changes: readonly Change[]): string | undefined {
  const document = parseDocument(text);
  if (document.errors.length > 0) return undefined;
  const splices = changes.flatMap(({ list, index, value }) =>
    splicesFor(text, document.getIn([list, index], true) as ParsedNode, key, value),
  );
  const edited = splices
    .sort((a, b) => b.from - a.from)
    .reduce((whole, { from, to, text: part }) => whole.slice(0, from) + part + whole.slice(to), text);

  const expected = document.toJS() as Record<string, unknown[]>;
  for (const { list, index, value } of changes) {
    const node = expected[list][index];
    expected[list][index] = { ...(typeof node === "object" ? node : { id: node }), [key]: value };
  }
  try {
    const result = parseDocument(edited);
    return result.errors.length === 0 && isDeepStrictEqual(result.toJS(), expected) ? edited : undefined;
  } catch {
    // An alias that lost what it named.
    return undefined;
  }
}

/** The text, and the way back to the same encoding. Latin-1 carries any code page through unchanged. */
function decode(bytes: Buffer): { text: string; encode(text: string): Buffer } {
  const utf16 = utf16Encoding(bytes);
  const encoding = utf16 ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  const ordered = (each: Buffer): Buffer => (utf16 === "utf-16be" ? Buffer.from(each).swap16() : each);
  const whole = ordered(bytes).toString(encoding);
  const mark = whole.startsWith("\ufeff") ? "\ufeff" : "";
  return { text: whole.slice(mark.length), encode: (text) => ordered(Buffer.from(mark + text, encoding)) };
}

/** Never replaces an earlier copy. */
function keepCopy(path: string, bytes: Buffer): string {
  let copy = `${path}.bak`;
  for (let number = 2; existsSync(copy); number++) copy = `${path}.${number}.bak`;
  try {
    writeFileSync(copy, bytes, { flag: "wx", mode: statSync(path).mode & 0o777, flush: true });
  } catch (error) {
    throw fileError(error, "write", copy);
  }
  return copy;
}

/** The site file that `--save` will change. It is checked before the measuring, so that none is done in vain. */
export function siteToSaveIn(path: string | undefined): string {
  if (path === undefined || path === STANDARD_STREAM) {
    throw new UsageError("--save writes into a site file, so name one with --site");
  }
  try {
    accessSync(path, constants.W_OK);
  } catch (error) {
    throw fileError(error, existsSync(path) ? "write" : "read", path);
  }
  return path;
}

/** Returns the path of the old file's copy, or undefined if the file held these values already. */
export async function saveInSite(path: string, { key, byId }: NodeValues): Promise<string | undefined> {
  // Read afresh, as the user may have edited it during the measuring.
  const site = await readUnsurveyedSite(path);
  const changes = LISTS.flatMap((list) =>
    site[list].flatMap(({ id }, index) => {
      const value = byId.get(id);
      return value === undefined || (key === "position" && list === "tags") ? [] : { list, index, value };
    }),
  );
  const bytes = readFileSync(path);
  const { text, encode } = decode(bytes);
  const edited = edit(text, key, changes);
  if (edited === undefined) {
    const values = [...byId].map(([id, value]) => `{ id: ${id}, ${key}: ${format(value)} }`);
    throw new InputError(
      [
        `cannot change ${path} safely, as when nodes share values by YAML aliases; enter these yourself:`,
        ...values,
      ].join("\n"),
    );
  }
  if (edited === text) return undefined;
  return withOutput(path, [], async (output) => {
    await output.write(encode(edited));
    return keepCopy(path, bytes);
  });
}
