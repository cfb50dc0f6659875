/** The calibration file. See docs/reference/calibration-file.md. */
import { Document, visit } from "yaml";
import { z } from "zod";
import { round } from "../base/numbers.js";
import type { Warn } from "../base/types.js";
import { type Calibration, mergeCalibrations } from "../estimate/calibrate/calibration.js";
import { idSchema, pointSchema } from "../site/schema.js";
import { readYaml } from "./yaml.js";

const CALIBRATION_VERSION = 1;
/** A forgotten antenna delay makes ranges 154 m long; anything beyond that is a mistake of units. */
const MAX_CORRECTION_M = 200;
/** Real ones are a few hundredths. This catches a factor, such as 1.02, typed for its excess. */
const MAX_SCALE = 0.5;

const ticksSchema = z.number().min(0).max(0xffff);
const correctionSchema = z.number().min(-MAX_CORRECTION_M).max(MAX_CORRECTION_M);

function listById<Item extends z.ZodType<{ id: string }>>(item: Item): z.ZodArray<Item> {
  return z
    .array(item)
    .min(1)
    .superRefine((items, context) => {
      const seen = new Set<string>();
      items.forEach(({ id }, index) => {
        if (seen.has(id)) context.addIssue({ code: "custom", message: `id "${id}" is listed twice`, path: [index] });
        seen.add(id);
      });
    });
}

const biasSchema = z
  .strictObject({
    by: z.enum(["distance", "level"]),
    noise_sigma_m: z.number().min(0).optional(),
    rows: z
      .array(z.tuple([z.number(), correctionSchema], "expected [distance or level, bias in metres]"))
      .min(1)
      .refine((rows) => rows.every(([at], row) => row === 0 || at > rows[row - 1][0]), "must rise from row to row"),
  })
  .transform(({ by, rows, noise_sigma_m }) => ({ by, rows, noiseSigmaM: noise_sigma_m }));

const calibrationSchema = z
  .strictObject({
    version: z.literal(CALIBRATION_VERSION, `this uwbloc reads calibration files of version ${CALIBRATION_VERSION}`),
    delays: listById(z.strictObject({ id: idSchema, ticks: ticksSchema, was_ticks: ticksSchema })).optional(),
    bias: biasSchema.optional(),
    flight: listById(
      z.strictObject({
        id: idSchema,
        offset_m: correctionSchema,
        scale: z.number().min(-MAX_SCALE).max(MAX_SCALE).optional(),
        shift_m: pointSchema.optional(),
      }),
    ).optional(),
  })
  .refine(({ delays, bias, flight }) => delays ?? bias ?? flight, "expected a section: delays, bias or flight");

async function readOne(path: string, warn?: Warn): Promise<Calibration> {
  const { delays, bias, flight } = await readYaml(path, calibrationSchema, warn);
  return {
    delays: delays?.map(({ id, ticks, was_ticks }) => ({ id, ticks, wasTicks: was_ticks })),
    bias,
    flight: flight?.map(({ id, offset_m, scale, shift_m }) => ({ id, offsetM: offset_m, scale, shift: shift_m })),
  };
}

/** Reads one calibration file, or several as one. Where they overlap, the later wins. */
export async function readCalibration(paths: string | readonly string[], warn?: Warn): Promise<Calibration> {
  let calibration: Calibration = {};
  for (const path of [paths].flat()) calibration = mergeCalibrations(calibration, await readOne(path, warn));
  return calibration;
}

/** Lengths to a tenth of a millimetre. Adding zero turns −0 into 0. */
const rounded = (value: number): number => round(value, 4);

/** The text of a calibration file, with one line for each node or row. */
export function formatCalibration({ delays, bias, flight }: Calibration): string {
  const document = new Document({
    version: CALIBRATION_VERSION,
    delays: delays?.map(({ id, ticks, wasTicks }) => ({ id, ticks: rounded(ticks), was_ticks: wasTicks })),
    bias: bias && {
      by: bias.by,
      noise_sigma_m: bias.noiseSigmaM && rounded(bias.noiseSigmaM),
      rows: bias.rows.map((row) => row.map(rounded)),
    },
    flight: flight?.map(({ id, offsetM, scale, shift }) => ({
      id,
      offset_m: rounded(offsetM),
      scale: scale && rounded(scale),
      shift_m: shift && [shift.xM, shift.yM, shift.zM].map(rounded),
    })),
  });
  visit(document, {
    Collection(key, node) {
      if (typeof key === "number") node.flow = true;
    },
  });
  document.commentBefore = " uwbloc calibration: give it to --calibration, or name it in the site file.";
  return document.toString({ lineWidth: 0 });
}
