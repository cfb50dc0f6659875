import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";
import { type Input, openInput } from "./input.js";
import { MAX_YAML_LENGTH } from "./limits.js";
import { readLines } from "./lines.js";
import { explainUnknownKey } from "./unknown-key.js";

const ID_KEYS = new Set<unknown>(["id", "tag", "anchor"]);
const ID_LIST_KEYS = new Set<unknown>(["tags", "anchors"]);
const MAX_MISTAKES_SHOWN = 10;

async function readText(input: Input, warn: Warn): Promise<string> {
  let text = "";
  for await (const { lines } of readLines(input, warn)) {
    text += `${lines.join("\n")}\n`;
    if (text.length > MAX_YAML_LENGTH) {
      throw new InputError(`${input.name} is longer than the limit of ${MAX_YAML_LENGTH} characters`);
    }
  }
  return text.normalize();
}

/** YAML would read the id 007 as 7, and 0E15 as 0. */
function keepIdsAsTyped(document: Document): void {
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key)) return;
      const ids = ID_KEYS.has(key.value) ? [value] : ID_LIST_KEYS.has(key.value) && isSeq(value) ? value.items : [];
      for (const id of ids) if (isScalar(id) && id.source) id.value = id.source;
    },
  });
}

/** Where the path's last key stands in the text or, if it is absent, the nearest key above it. */
function locate(document: Document, path: readonly PropertyKey[]): { offset: number; present: boolean } {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => String(key) === String(step)) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) return { offset, present: !isMap(node) };
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return { offset, present: true };
}

/** Of a choice between a word and a map, say, only the kind that was typed has mistakes worth telling. */
function withinChoice(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== "invalid_union") return [issue];
  const typed = issue.errors.filter((issues) =>
    issues.every(({ path, code }) => path.length > 0 || code === "unrecognized_keys"),
  );
  if (typed.length !== 1) return [issue];
  return typed[0].flatMap((inner) => withinChoice({ ...inner, path: [...issue.path, ...inner.path] }));
}

function describe(issue: z.core.$ZodIssue, document: Document, schema: z.ZodType): { offset: number; cause: string }[] {
  const unknownKeys = issue.code === "unrecognized_keys";
  return (unknownKeys ? issue.keys.map((key) => [...issue.path, key]) : [issue.path]).map((path) => {
    const { offset, present } = locate(document, path);
    const key = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`)).join("");
    const isExplained = present || (issue.code === "custom" && issue.params?.explainsAbsence === true);
    const cause = unknownKeys
      ? explainUnknownKey(schema, path)
      : isExplained
        ? issue.message.replace(/^Invalid \w+: /, "")
        : "missing";
    return { offset, cause: key === "" ? cause : `${key.replace(/^\./, "")}: ${cause}` };
  });
}

/**
 * Reads a YAML file and checks it against a schema. Mistakes are reported by file, line and key.
 * Values under `id`, `tag` and `anchor`, and plain items of `tags` and `anchors`, reach the schema as text.
 */
export async function readYaml<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
  warn: Warn = () => {},
): Promise<z.output<Schema>> {
  const input = openInput(path);
  const lineCounter = new LineCounter();
  const document = parseDocument(await readText(input, warn), { lineCounter, prettyErrors: false, logLevel: "error" });
  const at = (offset: number): string => `${input.name}, line ${lineCounter.linePos(offset).line}`;

  const [syntaxError] = document.errors;
  if (syntaxError) throw new InputError(`${at(syntaxError.pos[0])}: ${syntaxError.message}`);
  if (document.contents === null) throw new InputError(`${input.name} is empty`);
  keepIdsAsTyped(document);

  let content: unknown;
  try {
    content = document.toJS();
  } catch (error) {
    // An alias that names nothing, or that expands without bound.
    throw new InputError(`${input.name}: ${(error as Error).message}`);
  }
  const result = schema.safeParse(content);
  if (result.success) return result.data;
  const mistakes = result.error.issues
    .flatMap(withinChoice)
    .slice(0, MAX_MISTAKES_SHOWN)
    .flatMap((issue) => describe(issue, document, schema))
    .slice(0, MAX_MISTAKES_SHOWN);
  throw new InputError(mistakes.map(({ offset, cause }) => `${at(offset)}: ${cause}`).join("\n"));
}
