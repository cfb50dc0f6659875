/** The site file's JSON Schema, for editors. Its rules come from the reader's schema, and its words from the manual. */
import { readFileSync } from "node:fs";
import { z } from "zod";
import { packagePath } from "../../host/base/paths.js";
import { idSchema, unsurveyedSiteSchema } from "../../host/site/schema.js";

const REFERENCE = "docs/reference/site-file.md";
/** The draft that every YAML editor knows. */
const OPTIONS = { io: "input", target: "draft-7" } as const;

/** The last cell of each table row, by each key that its first cell names. A key may have its parent, as in `room.min`. */
function meaningsByKey(): Map<string, string> {
  const rows = readFileSync(packagePath(REFERENCE), "utf8").match(/^\|.*\|$/gm) ?? [];
  const meanings = rows.flatMap((row) => {
    const cells = row.slice(1, -1).split(" | ");
    const meaning = cells[cells.length - 1].replace(/\[([^\]]*)\]\([^)]*\)/g, "$1").trim();
    return [...cells[0].matchAll(/`([\w.]+)`/g)].map(([, key]) => [key, meaning] as const);
  });
  // The first row for a key wins.
  return new Map(meanings.reverse());
}

type Schema = z.core.JSONSchema.JSONSchema;

function describeKeys(schema: Schema, parent: string, meanings: ReadonlyMap<string, string>): void {
  for (const part of [schema.anyOf ?? [], schema.items ?? []].flat()) describeKeys(part as Schema, parent, meanings);
  for (const [key, value] of Object.entries(schema.properties ?? {}) as [string, Schema][]) {
    value.description ??= meanings.get(`${parent}.${key}`) ?? meanings.get(key);
    describeKeys(value, key, meanings);
  }
}

export function siteJsonSchema(): object {
  const bareId = { anyOf: z.toJSONSchema(idSchema, OPTIONS).anyOf };
  // The copy keeps keys that share a definition from sharing a description.
  const schema = JSON.parse(JSON.stringify(z.toJSONSchema(unsurveyedSiteSchema, OPTIONS))) as Schema;
  describeKeys(schema, "", meaningsByKey());
  for (const list of [schema.properties?.anchors, schema.properties?.tags] as z.core.JSONSchema.ArraySchema[]) {
    list.items = { anyOf: [list.items as Schema, bareId] };
  }
  return { ...schema, title: "uwbloc site file" };
}
