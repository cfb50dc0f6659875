/**
 * The site file: one description of a room's anchors, tags and radio, for every command.
 * See docs/reference/site-file.md.
 */
import { z } from "zod";
import {
  BROADCAST_ID,
  DEFAULT_BAUD,
  FAST_BAUD,
  MAX_ANCHORS_PER_ROUND,
  SLOW_BAUD,
  SLOWEST_BAUD,
} from "../base/layout/index.js";
import type { Anchor, Point } from "../base/types.js";
import type { Calibration } from "../estimate/calibrate/calibration.js";
import { originSchema } from "./origin.js";

export const SITE_VERSION = 1;
export const BAUD_RATES = [DEFAULT_BAUD, FAST_BAUD, SLOWEST_BAUD, SLOW_BAUD] as const;

export const idSchema = z
  .union([z.string().trim().min(1), z.int()], "expected a name or a whole number")
  .transform(String);
export const pointSchema = z
  .tuple([z.number(), z.number(), z.number()], "expected [x, y, z] in metres")
  .transform(([xM, yM, zM]): Point => ({ xM, yM, zM }));

const nodeFields = {
  id: idSchema,
  /** Each way. Left out, the node uses the vendor's typical value and marks its ranges as uncalibrated. */
  antenna_delay_ticks: z.int().min(0).max(0xffff).optional(),
  crystal_trim: z.int().min(1).max(31).optional(),
};

/** A list of nodes, in which a bare id stands for a node with no other key. */
function nodeList<Node extends z.ZodType>(node: Node): z.ZodArray<z.ZodType<z.output<Node>, z.input<Node>>> {
  const spelledOut = (item: z.input<Node>, context: z.RefinementCtx): unknown => {
    // YAML takes `id:1` for one word.
    if (typeof item === "string" && /^\w+:/.test(item)) {
      context.addIssue({ code: "custom", message: "a key's colon needs a plain space after it, as in id: 1" });
    }
    return typeof item === "string" || typeof item === "number" ? { id: item } : item;
  };
  return z.array(z.preprocess(spelledOut, node));
}

/** Further than this, the number is more likely centimetres. */
const MAX_ANTENNA_OFFSET_M = 3;
const tagFields = {
  ...nodeFields,
  /** From the tag's IMU to its antenna, along the IMU's axes. */
  antenna_offset: pointSchema
    .refine(
      ({ xM, yM, zM }) => Math.hypot(xM, yM, zM) <= MAX_ANTENNA_OFFSET_M,
      `must be at most ${MAX_ANTENNA_OFFSET_M} metres long`,
    )
    .optional(),
};

export const radioSchema = z.strictObject({
  channel: z.literal([1, 2, 3, 4, 5, 7]).default(5),
  prf_mhz: z.literal([16, 64]).default(64),
  data_rate_kbps: z.literal([110, 850, 6800]).default(6800),
  preamble_symbols: z.literal([128, 256, 512, 1024, 1536, 2048, 4096]).optional(),
  preamble_code: z.int().optional(),
  sfd: z.enum(["standard", "decawave"]).default("standard"),
  pan_id: z
    .int()
    .min(0)
    .max(BROADCAST_ID - 1)
    .default(0x10c5),
  enforce_duty_cycle: z.boolean().default(false),
});

const biasTableSchema = z.strictObject({
  by: z.enum(["distance", "level"]),
  /** Each row is a measured distance in metres or a reported level in dBm, then the bias in metres. */
  rows: z.array(z.tuple([z.number(), z.number()])).min(1),
});

export const rangingSchema = z.strictObject({
  round: z.enum(["broadcast", "pairwise"]).default("broadcast"),
  scheme: z.enum(["double-sided", "single-sided", "tdoa", "passive", "peers"]).default("double-sided"),
  /** Fixes a second for each tag. Left out: 100 (passive: 200), or less if that would crowd the air or the serial line. */
  rate_hz: z.union([z.number().min(0.2), z.literal("max")], 'expected a number from 0.2 up, or "max"').optional(),
  /** Multiplies the processing times that the schedule allows for. */
  margin: z.number().min(0.5).max(20).default(1),
  anchors_per_round: z.int().min(1).max(MAX_ANCHORS_PER_ROUND).default(MAX_ANCHORS_PER_ROUND),
  baud: z.literal(BAUD_RATES).default(DEFAULT_BAUD),
  bank: z.enum(["default", "thesis"]).default("default"),
  bias: z.union([z.enum(["distance", "level", "thesis", "none"]), biasTableSchema]).default("distance"),
  drift: z
    .strictObject({
      m_per_c: z.number().default(0),
      m_per_v: z.number().default(0),
      reference_c: z.number().default(23),
      reference_v: z.number().default(3.3),
    })
    .prefault({}),
});

/** The schema gives the paths as typed. The file's reader resolves them, and adds what the files hold. */
export interface SiteCalibration extends Calibration {
  paths: readonly string[];
}

const pathSchema = z.string().min(1);
const calibrationPathsSchema = z
  .union([pathSchema, z.array(pathSchema)], "expected a path, or a list of paths")
  .default([])
  .transform((paths): SiteCalibration => ({ paths: [paths].flat() }));

const positionSchema = z
  .unknown()
  .refine((position) => position !== undefined, {
    error: "missing; measure it, or let the anchors find their positions with uwbloc survey --save",
    params: { explainsAbsence: true },
  })
  .pipe(pointSchema);

export const floorPointSchema = z.tuple([z.number(), z.number()], "expected [x, y] in metres");

/** A picture for the live page, and where its bottom left and top right corners lie. */
const floorPlanSchema = z
  .strictObject({ image: pathSchema, min: floorPointSchema, max: floorPointSchema })
  .refine(({ min, max }) => min[0] < max[0] && min[1] < max[1], {
    error: "must be above min along x and y",
    path: ["max"],
  });

export const siteFields = {
  version: z.literal(SITE_VERSION, `this uwbloc reads site files of version ${SITE_VERSION}`).default(SITE_VERSION),
  anchors: nodeList(z.strictObject({ ...nodeFields, position: positionSchema })).default([]),
  tags: nodeList(z.strictObject(tagFields)).default([]),
  room: z.strictObject({ min: pointSchema, max: pointSchema }).optional(),
  floor_plan: floorPlanSchema.optional(),
  side: z.enum(["below", "above"]).optional(),
  /** The compass bearing of the y axis. */
  heading_deg: z.number().min(-360).max(360).optional(),
  origin: originSchema.optional(),
  radio: radioSchema.prefault({}),
  ranging: rangingSchema.prefault({}),
  calibration: calibrationPathsSchema,
};

const unsurveyedFields = z.strictObject({
  ...siteFields,
  anchors: nodeList(z.strictObject({ ...nodeFields, position: pointSchema.optional() })).default([]),
});

/** A site whose anchors need not have positions yet, which is enough to configure its boards. */
export type UnsurveyedSite = z.output<typeof unsurveyedFields>;

/** The rules that span several keys. */
export function checkSite(site: UnsurveyedSite, context: z.RefinementCtx): void {
  const complain = (message: string, ...path: (string | number)[]): void =>
    context.addIssue({ code: "custom", message, path });
  for (const list of ["anchors", "tags"] as const) {
    const ids = site[list].map((node) => node.id);
    ids.forEach((id, index) => ids.indexOf(id) < index && complain(`id "${id}" is listed twice`, list, index, "id"));
  }
  if (site.anchors.length === 0 && site.ranging.scheme !== "peers") {
    complain("missing; list at least one, as only ranging.scheme peers does without", "anchors");
  }
  const { room } = site;
  if (room && (["xM", "yM", "zM"] as const).some((axis) => room.min[axis] >= room.max[axis])) {
    complain("must be above min along every axis", "room", "max");
  }
}

export const unsurveyedSiteSchema = unsurveyedFields.superRefine(checkSite);
export const siteSchema = z.strictObject(siteFields).superRefine(checkSite);
export type Site = z.output<typeof siteSchema>;

export function anchorsOf(site: Site): Anchor[] {
  return site.anchors.map(({ id, position }) => ({ id, ...position }));
}

/** The antenna delays that the site file itself gives, by id. */
export function setDelayTicksOf({ anchors, tags }: UnsurveyedSite): Map<string, number> {
  return new Map(
    [...anchors, ...tags].flatMap(({ id, antenna_delay_ticks: ticks }) => (ticks === undefined ? [] : [[id, ticks]])),
  );
}
