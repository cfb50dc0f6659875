/** The errors of attitude, where both the positions and the truth have one. */
import { degrees, median, rms } from "../../base/numbers.js";
import { inverse, meanRotation, product, tiltAndYawRad, angleRad } from "../../base/rotation.js";
import type { Quaternion, Warn } from "../../base/types.js";
import type { Pairing } from "./path.js";

export interface AngleStatistics {
  rmseRad: number;
  medianRad: number;
  maxRad: number;
}

export interface AttitudeErrors {
  count: number;
  /** By how much the z axis leans, and the turn about it. */
  tilt: AngleStatistics;
  yaw: AngleStatistics;
}

/** A steady difference of this much, about 20°, is a mounting and no error of the filter. */
const OTHER_AXES_RAD = 0.35;

interface Pair {
  solved: Quaternion;
  actual: Quaternion;
}

/** The steady turn from the truth's body axes to the IMU's. The worse half, such as an unknown first heading, is left out. */
function mountOf(pairs: readonly Pair[]): Quaternion {
  const mounts = pairs.map(({ solved, actual }) => product(inverse(solved), actual));
  const rough = meanRotation(mounts);
  const offRad = mounts.map((mount) => angleRad(product(inverse(rough), mount)));
  const mostRad = median(offRad);
  return meanRotation(mounts.filter((_, index) => offRad[index] <= mostRad));
}

function statisticsOf(anglesRad: number[]): AngleStatistics {
  return { rmseRad: rms(anglesRad), medianRad: median(anglesRad), maxRad: anglesRad.reduce((a, b) => Math.max(a, b)) };
}

/** Tilt and yaw of each position that has a true attitude. With `fitsMount`, a steady turn of the body's axes is no error. */
export function attitudeErrorsRad(
  { tag, positions, truth }: Pairing,
  fitsMount: boolean,
  warn: Warn,
): [number, number][] {
  const pairs = positions.flatMap(({ timeS, attitude: solved }) => {
    const actual = solved && truth.attitudeAt(timeS);
    return actual ? [{ solved, actual }] : [];
  });
  if (pairs.length === 0) return [];
  const mount = mountOf(pairs);
  if (!fitsMount && angleRad(mount) > OTHER_AXES_RAD) {
    const message = `the attitude of tag ${tag} differs from the truth's by a steady ${degrees(angleRad(mount)).toFixed(0)}°; if the truth has other body axes than the IMU, use --align`;
    warn({ code: "other-body-axes", tag, message });
  }
  return pairs.map(({ solved, actual }) => tiltAndYawRad(fitsMount ? product(solved, mount) : solved, actual));
}

export function summariseAttitude(errorsRad: readonly [number, number][]): AttitudeErrors | undefined {
  if (errorsRad.length === 0) return undefined;
  const [tilt, yaw] = [0, 1].map((part) => statisticsOf(errorsRad.map((error) => Math.abs(error[part]))));
  return { count: errorsRad.length, tilt, yaw };
}
