/** The site file's JSON Schema, for editors. Its rules come from the reader's schema, and its words from the manual. */
import { readFileSync } from "node:fs";
import { z } from "zod";
import { packagePath } from "../../host/base/paths.js";
import { idSchema, unsurveyedSiteSchema } from "../../host/site/schema.js";

const REFERENCE = "docs/reference/site-file.md";
/** The draft that every YAML editor knows. */
const OPTIONS = { io: "input", target: "draft-7" } as const;

/** The last cell of each table row, by each key that its first cell names. */
function meaningsByKey(): Map<string, string> {
  const rows = readFileSync(packagePath(REFERENCE), "utf8").match(/^\|.*\|$/gm) ?? [];
  const meanings = rows.flatMap((row) => {
    const cells = row.slice(1, -1).split(" | ");
    const meaning = cells[cells.length - 1].replace(/\[([^\]]*)\]\([^)]*\)/g, "$1").trim();
    return [...cells[0].matchAll(/`(\w+)`/g)].map(([, key]) => [key, meaning] as const);
  });
  // The first row for a key wins.
  return new Map(meanings.reverse());
}

export function siteJsonSchema(): object {
  const meanings = meaningsByKey();
  const bareId = { anyOf: z.toJSONSchema(idSchema, OPTIONS).anyOf };
  const schema = z.toJSONSchema(unsurveyedSiteSchema, {
    ...OPTIONS,
    override({ jsonSchema }) {
      for (const [key, value] of Object.entries(jsonSchema.properties ?? {})) {
        if (typeof value === "object") value.description ??= meanings.get(key);
      }
    },
  });
  for (const list of [schema.properties?.anchors, schema.properties?.tags] as z.core.JSONSchema.ArraySchema[]) {
    list.items = { anyOf: [list.items as z.core.JSONSchema.JSONSchema, bareId] };
  }
  return { ...schema, title: "uwbloc site file" };
}
