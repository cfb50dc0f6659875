/** A simulated IMU and altitude sensor on each tag. See docs/use/imu.md. */
import { z } from "zod";
import { GRAVITY_M_PER_S2 } from "../base/readings.js";
import { aboutZ, inverse, product, rotate, rotated, upright } from "../base/rotation.js";
import type { AltitudeSample, ImuSample, Point, Quaternion } from "../base/types.js";
import { Vector } from "../estimate/solve/linear.js";
import type { Path } from "./paths.js";
import type { Random } from "./random.js";

/** Noise is that of one sample, and each axis draws a steady bias. The defaults are a cheap IMU on a small drone. */
export const imuSchema = z.strictObject({
  rate_hz: z.number().min(10).max(2000).default(200),
  noise_m_s2: z.number().min(0).max(10).default(0.1),
  noise_rad_s: z.number().min(0).max(1).default(0.005),
  bias_m_s2: z.number().min(0).max(2).default(0.1),
  bias_rad_s: z.number().min(0).max(0.2).default(0.003),
});

export const altitudeSchema = z.strictObject({
  rate_hz: z.number().min(0.5).max(500).default(25),
  noise_m: z.number().min(0).max(2).default(0.02),
  /** Added to every reading. */
  offset_m: z.number().default(0),
});

/** A multirotor leans into its acceleration over about this time, which also rounds the corners of a path. */
const LEAN_S = 0.4;
/** The body swings about its first heading by this much, at this rate. */
const SWING_RAD = 1;
const SWING_RAD_PER_S = 0.3;

/** Gravity's pull is not felt, but what holds the body up against it is. */
function specificForce(path: Path, timeS: number, stepS: number): Vector {
  const [before, now, after] = [-stepS, 0, stepS].map((shiftS) => Vector.of(path(timeS + shiftS)));
  const force = before
    .add(after)
    .add(now, -2)
    .scale(1 / stepS ** 2);
  force.z += GRAVITY_M_PER_S2;
  return force;
}

export class SimulatedImu {
  readonly #headingRad: number;
  readonly #biases: number[];

  /** `path` is the antenna's, and `antenna` is where that is from the IMU. */
  constructor(
    private readonly path: Path,
    private readonly settings: z.output<typeof imuSchema>,
    private readonly random: Random,
    private readonly antenna: Point = { xM: 0, yM: 0, zM: 0 },
  ) {
    this.#headingRad = random.uniform(-Math.PI, Math.PI);
    this.#biases = [settings.bias_m_s2, settings.bias_rad_s].flatMap((sigma) =>
      [0, 1, 2].map(() => random.gaussian(sigma)),
    );
  }

  attitudeAt(timeS: number): Quaternion {
    const lean = inverse(upright(specificForce(this.path, timeS, LEAN_S)));
    return product(lean, aboutZ(this.#headingRad + SWING_RAD * Math.sin(SWING_RAD_PER_S * timeS)));
  }

  /** Differences over its own step keep the sum of the samples true, even at a corner. */
  sampleAt(timeS: number): Omit<ImuSample, "timeS" | "tag"> {
    const { settings, random } = this;
    const stepS = 1 / settings.rate_hz;
    const force = rotate(inverse(this.attitudeAt(timeS)), specificForce(this.#positionAt, timeS, stepS));
    const turn = product(inverse(this.attitudeAt(timeS - stepS / 2)), this.attitudeAt(timeS + stepS / 2));
    const rate = new Vector().set(turn.x, turn.y, turn.z).scale(2 / (turn.w * stepS));
    const [axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS] = [force, rate]
      .flatMap(({ x, y, z }) => [x, y, z])
      .map(
        (value, at) => value + this.#biases[at] + random.gaussian(at < 3 ? settings.noise_m_s2 : settings.noise_rad_s),
      );
    return { sensor: "imu", axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS };
  }

  readonly #positionAt: Path = (timeS) => {
    const [{ xM, yM, zM }, arm] = [this.path(timeS), rotated(this.attitudeAt(timeS), this.antenna)];
    return { xM: xM - arm.xM, yM: yM - arm.yM, zM: zM - arm.zM };
  };
}

export function altitudeOf(
  { zM }: Point,
  settings: z.output<typeof altitudeSchema>,
  random: Random,
): Omit<AltitudeSample, "timeS" | "tag"> {
  return { sensor: "altitude", zM: zM + settings.offset_m + random.gaussian(settings.noise_m) };
}
