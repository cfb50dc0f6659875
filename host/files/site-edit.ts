/** Puts measured values into a site file. Only their own characters change, so comments and layout stay as they are. */
import { isUtf8 } from "node:buffer";
import { accessSync, constants, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isScalar, isSeq, type Pair, type ParsedNode, parseDocument } from "yaml";
import { InputError, UsageError } from "../base/errors.js";
import { fileError, STANDARD_STREAM } from "./input.js";
import { utf16Encoding } from "./lines.js";
import { withOutput } from "./output.js";
import { readUnsurveyedSite } from "./site.js";

type Value = number | readonly number[];

/** One key, and its value for each of some tags and anchors. */
export interface NodeValues {
  key: "position" | "antenna_delay_ticks";
  byId: ReadonlyMap<string, Value>;
}

interface Splice {
  from: number;
  to: number;
  text: string;
}

interface Edit {
  splices: Splice[];
  /** What the file is to say afterwards. */
  expected: unknown;
}

const sourceOf = (text: string, { range: [from, to] }: ParsedNode): string => text.slice(from, to);
const newlineOf = (text: string): string => (text.includes("\r\n") ? "\r\n" : "\n");
const indentOf = (text: string, at: number): string => " ".repeat(at - text.lastIndexOf("\n", at) - 1);
const lineEndAfter = (text: string, at: number): number => at + text.slice(at).search(/\r?\n|$/);
const format = (value: Value): string => (typeof value === "number" ? String(value) : `[${value.join(", ")}]`);
const replacing = ({ range: [from, to] }: ParsedNode, text: string): Splice => ({ from, to, text });
const inserting = (at: number, text: string): Splice => ({ from: at, to: at, text });

function splicesFor(text: string, node: ParsedNode, key: string, value: Value): Splice[] {
  const entry = `${key}: ${format(value)}`;
  if (isScalar(node)) return [replacing(node, `{ id: ${sourceOf(text, node)}, ${entry} }`)];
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
  return [
    inserting(lineEndAfter(text, id.value.range[1]), `${newlineOf(text)}${indentOf(text, id.key.range[0])}${entry}`),
  ];
}

/** Undefined unless the new text says exactly what is expected. YAML's aliases can spoil that. */
function applied(text: string, { splices, expected }: Edit): string | undefined {
  const edited = splices
    .toSorted((a, b) => b.from - a.from)
    .reduce((whole, { from, to, text: part }) => whole.slice(0, from) + part + whole.slice(to), text);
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
  // The parser does not take a lone carriage return for a line's end.
  const lineEnd = whole.includes("\n") || !whole.includes("\r") ? "\n" : "\r";
  return {
    text: whole.slice(mark.length).replaceAll(lineEnd, "\n"),
    encode: (text) => ordered(Buffer.from(mark + text.replaceAll("\n", lineEnd), encoding)),
  };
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

/** A calibration is YAML too, so its name does not show that it was meant for a site file. */
export async function refuseToReplaceSite(path: string | undefined, advice: string): Promise<void> {
  if (path === undefined || path === STANDARD_STREAM || !existsSync(path) || !statSync(path).isFile()) return;
  const site = await readUnsurveyedSite(path).catch(() => undefined);
  if (site) throw new InputError(`${path} is a site file, which a calibration would replace; ${advice}`);
}

/** Returns the path of the old file's copy, or undefined if nothing had to change. `byHand` is for when it cannot. */
async function rewrite(
  path: string,
  plan: (text: string, document: Document.Parsed) => Edit,
  byHand: readonly string[],
): Promise<string | undefined> {
  const bytes = readFileSync(path);
  const { text, encode } = decode(bytes);
  const document = parseDocument(text);
  const isPlain = document.errors.length === 0 && !/\r(?!\n)/.test(text);
  const edited = !isPlain ? undefined : applied(text, plan(text, document));
  if (edited === undefined) {
    const refusal = `cannot change ${path} safely, as when values are shared by YAML aliases; enter this yourself:`;
    throw new InputError([refusal, ...byHand].join("\n"));
  }
  if (edited === text) return undefined;
  return withOutput(path, [], async (output) => {
    await output.write(encode(edited));
    return keepCopy(path, bytes);
  });
}

export async function saveInSite(path: string, { key, byId }: NodeValues): Promise<string | undefined> {
  // Read afresh, as the user may have edited it during the measuring.
  const site = await readUnsurveyedSite(path);
  const changes = (key === "position" ? (["anchors"] as const) : (["anchors", "tags"] as const)).flatMap((list) =>
    site[list].flatMap(({ id }, index) => (byId.has(id) ? { list, index, value: byId.get(id) as Value } : [])),
  );
  function plan(text: string, document: Document.Parsed): Edit {
    const expected = document.toJS() as Record<string, unknown[]>;
    const splices = changes.flatMap(({ list, index, value }) => {
      const node = expected[list][index];
      expected[list][index] = { ...(typeof node === "object" ? node : { id: node }), [key]: value };
      return splicesFor(text, document.getIn([list, index], true) as ParsedNode, key, value);
    });
    return { splices, expected };
  }
  return rewrite(
    path,
    plan,
    [...byId].map(([id, value]) => `{ id: ${id}, ${key}: ${format(value)} }`),
  );
}

/** Adds a file to the end of the site's `calibration`, where it overrides the earlier ones. */
export function nameCalibrationInSite(path: string, calibrationPath: string): Promise<string | undefined> {
  const name = relative(dirname(path), calibrationPath).replaceAll(sep, "/");
  // Escapes keep it right in a file of any code page.
  const quoted = JSON.stringify(name).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  function plan(text: string, document: Document.Parsed): Edit {
    const content = document.toJS() as { calibration?: string | string[] };
    const names = [content.calibration ?? []].flat();
    const isLast = names.length > 0 && resolve(dirname(path), names[names.length - 1]) === resolve(calibrationPath);
    if (isLast) return { splices: [], expected: content };
    const expected = { ...content, calibration: [...names, name] };
    const old = document.get("calibration", true) as ParsedNode | undefined;
    const newline = newlineOf(text);
    const spliced = (splice: Splice): Edit => ({ splices: [splice], expected });
    if (isSeq(old) && !old.flow) {
      const [dashAt, last] = [old.range[0], old.items[old.items.length - 1]];
      return spliced(inserting(lineEndAfter(text, last.range[1]), `${newline}${indentOf(text, dashAt)}- ${quoted}`));
    }
    if (isSeq(old) && old.items.length > 0)
      return spliced(inserting(old.items[old.items.length - 1].range[1], `, ${quoted}`));
    if (old) return spliced(replacing(old, isSeq(old) ? `[${quoted}]` : `[${sourceOf(text, old)}, ${quoted}]`));
    const top = document.contents as ParsedNode;
    if (isMap(top) && top.flow) return spliced(inserting(top.range[0] + 1, `"calibration": [${quoted}], `));
    return spliced(inserting(text.length, `${text.endsWith("\n") ? "" : newline}calibration: [${quoted}]${newline}`));
  }
  return rewrite(path, plan, [`calibration: [${quoted}]`]);
}
