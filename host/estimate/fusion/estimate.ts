/** Writes what an inertial filter knows into a fix, now or after a backward pass. */
import { product, turnBy } from "../../base/rotation.js";
import type { Fix, Quaternion } from "../../base/types.js";
import { Vector } from "../solve/linear.js";
import type { Doubt } from "../solve/doubt.js";
import type { Region } from "../solve/region.js";
import type { BackwardPass } from "../solve/tracker/backward.js";
import type { Gaussian } from "../solve/tracker/gaussian.js";
import type { InertialFilter } from "./inertial-filter.js";
import { LATENCY, POSITION, TURN, VELOCITY, YAW } from "./transition.js";

/** The ranges' steady biases bend the path, and so turn the heading, in a way that no averaging shows. */
const UNSEEN_YAW_RAD = 0.03;
const AXES = [0, 1, 2];

/** What the range-only method knows at the time of a fix, and the filter does not. */
export interface Outlook {
  region: Region;
  barrier: Region["barrier"];
  /** The variance along each axis from errors that move every fix alike. */
  unseenM2: readonly number[];
  doubt: Doubt;
}

/** How a state has moved since the filter's estimate, and its variance. */
interface Revision {
  shift(state: number): number;
  variance(state: number): number;
}

/** The filter's estimate at one time. */
export class Estimate {
  readonly #position: Vector;
  readonly #velocity: Vector;
  readonly #attitude: Quaternion;
  /** How the three change with time, and so with the IMU's latency. */
  readonly #acceleration: Vector;
  readonly #rate: Vector;

  constructor(
    private readonly filter: InertialFilter,
    timeS: number,
    private readonly outlook: Outlook,
  ) {
    this.#position = filter.positionAt(timeS, new Vector());
    this.#velocity = filter.velocityAt(timeS, new Vector());
    this.#attitude = filter.attitudeAt(timeS);
    this.#acceleration = new Vector().copy(filter.acceleration);
    this.#rate = new Vector().copy(filter.rate);
  }

  /** Only before the filter moves on. `spreadRad2` is what rival headings add to the variance of yaw. */
  write(fix: Fix, spreadRad2: number): void {
    this.#write(fix, spreadRad2, { shift: () => 0, variance: (state) => this.filter.state.variance(state) });
  }

  /** Only before the filter moves on. Returns a way to write the estimate as later measurements revise it. */
  note(pass: BackwardPass): (fix: Fix, spreadRad2: number, later: Gaussian) => void {
    const noted = Array.from({ length: YAW + 1 }, (_, state) => pass.note(state));
    noted[LATENCY] = pass.note(LATENCY);
    return (fix, spreadRad2, later) =>
      this.#write(fix, spreadRad2, {
        shift: (state) => pass.value(noted[state], later) - noted[state].value,
        variance: (state) => pass.variance(noted[state], later),
      });
  }

  #write(fix: Fix, spreadRad2: number, { shift, variance }: Revision): void {
    const { region, barrier, unseenM2, doubt } = this.outlook;
    const shifts = (first: number): Vector => new Vector().set(shift(first), shift(first + 1), shift(first + 2));
    const laterS = shift(LATENCY);
    const position = shifts(POSITION).add(this.#position).add(this.#velocity, laterS);
    const velocity = shifts(VELOCITY).add(this.#velocity).add(this.#acceleration, laterS);
    const turn = shifts(TURN).add(this.#rate, laterS);
    region.confine(position, barrier);
    [fix.xM, fix.yM, fix.zM] = [position.x, position.y, position.z];
    [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM] = AXES.map((axis) => Math.sqrt(variance(POSITION + axis) + unseenM2[axis]));
    [fix.vxMPerS, fix.vyMPerS, fix.vzMPerS] = [velocity.x, velocity.y, velocity.z];
    if (region.space.twoD) fix.sigmaZM = fix.vzMPerS = 0;
    doubt.widen(fix);
    fix.attitude = product(turnBy(turn.x, turn.y, turn.z), this.#attitude);
    fix.sigmaYawRad = Math.min(Math.sqrt(variance(YAW) + spreadRad2 + UNSEEN_YAW_RAD ** 2), Math.PI);
  }
}
