/** What the kits that print JSON share. */
import { z } from "zod";

export const metres = z.union([
  z.number(),
  z
    .string()
    .regex(/^-?\d{1,6}(?:\.\d+)?$/)
    .transform(Number),
]);

/** Reads the object that the text starts with. A logger may have put more behind it. */
export function parseJson<Schema extends z.ZodType>(text: string, schema: Schema): z.output<Schema> | undefined {
  let depth = 0;
  const end = [...text.matchAll(/[{}]/g)].find(([brace]) => (depth += brace === "{" ? 1 : -1) === 0);
  try {
    return end && schema.safeParse(JSON.parse(text.slice(0, end.index + 1))).data;
  } catch {
    return undefined;
  }
}
