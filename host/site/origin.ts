/** Where a site's point (0, 0, 0) is on the globe, which autopilots need. */
import { z } from "zod";
import type { Origin } from "../base/types.js";

const within = (min: number, max: number, what: string): z.ZodNumber => {
  const message = `${what} must be from ${min} to ${max}`;
  return z.number().min(min, message).max(max, message);
};

export const originSchema = z
  .tuple(
    [within(-90, 90, "the latitude"), within(-180, 180, "the longitude"), within(-1000, 10_000, "the altitude")],
    "expected [latitude, longitude, altitude], in degrees and in metres above sea level",
  )
  .refine(([latitude, longitude]) => latitude !== 0 || longitude !== 0, "autopilots take 0, 0 to mean no place at all")
  .transform(([latitudeDeg, longitudeDeg, altitudeM]): Origin => ({ latitudeDeg, longitudeDeg, altitudeM }));
