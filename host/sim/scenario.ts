/** A scenario is a site file with one more section, `simulation`, which holds the truth. See docs/use/simulator.md. */
import { z } from "zod";
import { checkSite, floorPointSchema, idSchema, pointSchema, siteFields } from "../site/schema.js";
import { altitudeSchema, imuSchema } from "./sensors.js";
import { BRICK_PARTITION } from "./walls.js";

const wallSchema = z
  .strictObject({
    from: floorPointSchema,
    to: floorPointSchema,
    thickness_m: z.number().positive().default(BRICK_PARTITION.thicknessM),
    refractive_index: z.number().min(1).default(BRICK_PARTITION.refractiveIndex),
    loss_db: z.number().min(0).default(BRICK_PARTITION.lossDb),
  })
  .transform(({ from, to, thickness_m, refractive_index, loss_db }) => ({
    from,
    to,
    thicknessM: thickness_m,
    refractiveIndex: refractive_index,
    lossDb: loss_db,
  }));

const cyclesSchema = z.number().min(1).max(20);
const gainPpmSchema = z.number().min(0).max(100);

/** Where one board differs from the rest, or from what the site says of it. */
const boardSchema = z.strictObject({
  id: idSchema,
  /** One point to stand at, or several to fly through in a loop. */
  path: z.array(pointSchema).min(1).optional(),
  clock_ppm: z.number().min(-100).max(100).optional(),
  antenna_delay_ticks: z.number().min(0).max(0xffff).optional(),
  cycles_per_instruction: cyclesSchema.optional(),
  launch_gain_ppm: gainPpmSchema.optional(),
  /** Spans of time in which it has no power. */
  off_s: z
    .array(
      z.tuple([z.number().min(0), z.number().min(0)]).refine(([from, to]) => from < to, "must end after it starts"),
    )
    .default([]),
});

const simulationSchema = z.strictObject({
  loss: z.number().min(0).max(1).default(0.005),
  noise_m: z.number().min(0).max(1).default(0.04),
  clock_ppm: z.number().min(0).max(100).default(20),
  /** As a multiple of the usual. */
  clock_wander: z.number().min(0).max(20).default(1),
  speed_m_s: z.number().min(0).max(50).default(1),
  /** Each board's true antenna delay is drawn from this span. Left out, it is what the site says. */
  antenna_delay_ticks: z.tuple([z.number().min(0), z.number().max(0xffff)]).optional(),
  /** With the Cortex-M4's published costs and the flash cache, the work of one range comes to 2.45. */
  cycles_per_instruction: cyclesSchema.default(2.5),
  /** Each board's is drawn from this span. The default is what three modules showed on one bench. */
  launch_gain_ppm: z
    .tuple([gainPpmSchema, gainPpmSchema], "expected [low, high]")
    .refine(([low, high]) => low <= high, "the low end must come first")
    .default([0.4, 3.4]),
  /** Nobody has measured which it is. */
  launch_gain_order: z.enum(["mixed", "before-marker", "after-marker"]).default("mixed"),
  errata: z.boolean().default(true),
  /** Every tag carries these. `{}` gives the defaults. */
  imu: imuSchema.optional(),
  altitude: altitudeSchema.optional(),
  walls: z.array(wallSchema).default([]),
  /** The tag or anchor that is on USB. Left out, a listener is, or in the passive scheme every tag. */
  usb: idSchema.optional(),
  /** Pairs of nodes that never hear each other. */
  out_of_reach: z.array(z.tuple([idSchema, idSchema], "expected a pair of ids")).default([]),
  boards: z.array(boardSchema).default([]),
});

export const scenarioSchema = z
  .strictObject({ ...siteFields, simulation: simulationSchema.prefault({}) })
  .superRefine((scenario, context) => {
    checkSite(scenario, context);
    const ids = [...scenario.anchors, ...scenario.tags].map((node) => node.id);
    const requireKnown = (id: string | undefined, ...path: (string | number)[]): void => {
      if (id === undefined || ids.includes(id)) return;
      context.addIssue({
        code: "custom",
        message: `no tag or anchor has the id "${id}"`,
        path: ["simulation", ...path],
      });
    };
    const { usb, out_of_reach } = scenario.simulation;
    if (scenario.ranging.scheme === "passive" && usb !== undefined) ids.push(usb);
    requireKnown(usb, "usb");
    out_of_reach.forEach((pair, index) => pair.forEach((id, end) => requireKnown(id, "out_of_reach", index, end)));
    scenario.simulation.boards.forEach(({ id }, index) => requireKnown(id, "boards", index, "id"));
  });

export type Scenario = z.output<typeof scenarioSchema>;
export type ScenarioInput = z.input<typeof scenarioSchema>;
