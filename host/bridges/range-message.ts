/** The message in which a listener's ranges travel over MQTT. See docs/reference/json.md. */
import { z } from "zod";
import { InputError } from "../base/errors.js";
import type { Range } from "../base/types.js";
import { MAX_ID_LENGTH } from "../files/limits.js";

const RANGE_MESSAGE_VERSION = 1;
/** Keeps a message to a few kilobytes, and so bounds a queue of them. */
export const MAX_RANGES_PER_MESSAGE = 16;
const MAX_MESSAGE_BYTES = 65_536;

const id = z
  .string()
  .min(1)
  .max(MAX_ID_LENGTH)
  .regex(/^\P{Cc}*$/u, "holds a control character");

/** Every field of `Range`, or this does not compile. On the wire the names are in snake case. */
const FIELDS = {
  timeS: z.number(),
  tag: id,
  anchor: id,
  kind: z.enum(["one-way", "difference", "sum"]).optional(),
  anchorA: id.optional(),
  rangeM: z.number(),
  filteredM: z.number().optional(),
  filteredVarianceM2: z.number().min(0).optional(),
  rxPowerDbm: z.number().optional(),
  fpPowerDbm: z.number().optional(),
  obstructed: z.boolean().optional(),
  delayTicks: z.number().optional(),
  biasCalibrated: z.boolean().optional(),
  leadingMember: z.int().min(0).optional(),
  endsRound: z.boolean().optional(),
} satisfies { [Field in keyof Required<Range>]: z.ZodType<Range[Field]> };

const NAMES = (Object.keys(FIELDS) as (keyof Range)[]).map((field) => ({
  field,
  onWire: field.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`),
}));

// Strict, since a field that is unknown here may change what the others mean.
const rangeSchema = z
  .strictObject(Object.fromEntries(NAMES.map(({ field, onWire }) => [onWire, FIELDS[field]])))
  .refine(
    ({ kind, anchor_a }) => (kind === "difference" || kind === "sum") === (anchor_a !== undefined),
    "a difference or a sum has anchor_a, and nothing else has",
  );

const messageSchema = z.object({
  version: z.literal(RANGE_MESSAGE_VERSION, `this uwbloc reads version ${RANGE_MESSAGE_VERSION}`),
  clock: id,
  ranges: z.array(rangeSchema),
});

export interface RangeBatch {
  /** Names the clock that the ranges' times are on. */
  clock: string;
  ranges: Range[];
}

export function encodeRanges(clock: string, ranges: readonly Range[]): string {
  const toWire = (range: Range): object => Object.fromEntries(NAMES.map(({ field, onWire }) => [onWire, range[field]]));
  return JSON.stringify({ version: RANGE_MESSAGE_VERSION, clock, ranges: ranges.map(toWire) });
}

function parseJson(payload: Uint8Array): unknown {
  if (payload.length > MAX_MESSAGE_BYTES) throw new InputError(`it is longer than ${MAX_MESSAGE_BYTES} bytes`);
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(payload));
  } catch {
    throw new InputError("it is not JSON in UTF-8");
  }
}

/** Throws an InputError that says what is wrong. */
export function decodeRanges(payload: Uint8Array): RangeBatch {
  const { data, error } = messageSchema.safeParse(parseJson(payload));
  if (error) {
    const [{ path, message }] = error.issues;
    throw new InputError(path.length > 0 ? `${path.join(".")}: ${message}` : message);
  }
  const fromWire = (wire: Record<string, unknown>): Range => {
    const range: Partial<Record<keyof Range, unknown>> = {};
    for (const { field, onWire } of NAMES) if (onWire in wire) range[field] = wire[onWire];
    return range as Range;
  };
  return { clock: data.clock, ranges: data.ranges.map(fromWire) };
}

/** What is the same in every listener's copy of a range: all but its time. */
export const contentOf = (range: Range): string =>
  JSON.stringify(NAMES.map(({ field }) => (field === "timeS" ? null : range[field])));
