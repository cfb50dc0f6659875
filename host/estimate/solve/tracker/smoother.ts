/** The `smoother` method: the tracker, then a backward pass over its steps. */
import type { Fix } from "../../../base/types.js";
import type { Doubt } from "../doubt.js";
import { Vector } from "../linear.js";
import type { Region } from "../region.js";
import { BackwardPass } from "./backward.js";
import type { LookAhead } from "./look-ahead.js";
import { positionState, velocityState } from "./motion.js";
import { TrackerMethod } from "./tracker.js";

const point = new Vector();

export class SmootherMethod extends TrackerMethod {
  readonly #pass = new BackwardPass(this.filter.state);

  constructor(
    region: Region,
    private readonly lookAhead: Pick<LookAhead, "add">,
  ) {
    super(region);
    this.filter.journal = this.#pass;
  }

  /** Holds the fix just made, which the backward pass will change in place. */
  deliver(fix: Fix, fixes: Fix[], doubt: Doubt): void {
    const { barrier } = this.region;
    const unseenM2 = [this.unseenM2.x, this.unseenM2.y, this.unseenM2.z];
    const pass = this.#pass;
    const positions = [0, 1, 2].map((axis) => pass.note(positionState(axis)));
    const velocities = [0, 1, 2].map((axis) => pass.note(velocityState(axis)));
    pass.hold((later) => {
      const [x, y, z] = positions.map((noted) => pass.value(noted, later));
      const sigmaM = (axis: number): number => Math.sqrt(pass.variance(positions[axis], later) + unseenM2[axis]);
      this.region.confine(point.set(x, y, z), barrier);
      [fix.xM, fix.yM, fix.zM] = [point.x, point.y, point.z];
      [fix.vxMPerS, fix.vyMPerS, fix.vzMPerS] = velocities.map((noted) => pass.value(noted, later));
      [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM] = [sigmaM(0), sigmaM(1), this.region.space.twoD ? 0 : sigmaM(2)];
      doubt.widen(fix);
    });
    this.lookAhead.add(fix, pass, fixes);
  }
}
