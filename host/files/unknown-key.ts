/** What a user may have meant by a key that a schema does not know. */
import { distance } from "fastest-levenshtein";
import { z } from "zod";

type JsonSchema = z.core.JSONSchema.JSONSchema;

interface Key {
  /** The keys above it, with dots between them. */
  section: string;
  name: string;
}

/** One slip in every three letters still leaves a word recognisable; two letters that are swapped count as two. */
const maxSlips = (name: string): number => Math.max(name.length > 3 ? 2 : 1, Math.floor(name.length / 3));
/** A shorter start of a key could be that of anything. */
const MIN_STEM_LENGTH = 3;

function keysIn(schema: unknown, above: readonly string[]): Key[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { properties = {}, items, anyOf = [], oneOf = [] } = schema as JsonSchema;
  return [
    ...Object.entries(properties).flatMap(([name, value]) => [
      { section: above.join("."), name },
      ...keysIn(value, [...above, name]),
    ]),
    ...[items, ...anyOf, ...oneOf].flatMap((inner) => keysIn(inner, above)),
  ];
}

/** How far `typed` is from `name`, or Infinity if it is no likely slip. A unit that was left off counts as one slip. */
function slips(typed: string, name: string): number {
  const count = distance(typed, name);
  const isStem = typed.length >= MIN_STEM_LENGTH && (name.startsWith(typed) || typed.startsWith(`${name}_`));
  return isStem ? Math.min(count, 1) : count <= maxSlips(name) ? count : Infinity;
}

/** `path` ends with the unknown key. */
export function explainUnknownKey(schema: z.ZodType, path: readonly PropertyKey[]): string {
  const steps = path.filter((step) => typeof step === "string");
  const [section, typed] = [steps.slice(0, -1).join("."), steps[steps.length - 1].toLowerCase()];
  const keys = keysIn(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }), []);
  const [best] = keys
    // A tie goes to the section in which the key was typed.
    .map((key) => ({ ...key, cost: slips(typed, key.name) + (key.section === section ? 0 : 0.5) }))
    .filter((key) => key.cost <= (key.section === section ? typed.length : 1.5))
    .sort((a, b) => a.cost - b.cost);
  if (!best) return "unknown key";
  const place = best.section === section ? "" : best.section === "" ? " at the top level" : ` under ${best.section}`;
  return `unknown key; did you mean ${best.name}${place}?`;
}
