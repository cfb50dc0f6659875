/** One filter cannot find a heading that is far off, so several start evenly around the compass, and compete. */
import { aboutZ, product, tiltAndYawRad, upright } from "../../base/rotation.js";
import { InertialFilter, type Rig } from "./inertial-filter.js";
import { YAW } from "./transition.js";

/** One of them is within 30° of the truth, from where a filter converges. */
const HEADINGS = 6;
/** A lone filter this unsure of its heading, as after a long rest, may not find it again. */
const LOST_RAD = 0.8;
/** The ranges' errors last longer than the filter allows for, so their evidence counts for this share only. */
const EVIDENCE_SHARE = 0.5;
/** A filter with odds of e to the minus this against the best is given up. */
const HOPELESS = 12;
/** Two filters this close have found the same heading. */
const SAME_RAD = 0.1;

export class Headings {
  /** The likeliest first. */
  filters: InertialFilter[];

  constructor(rig: Rig) {
    const level = upright(rig.imu.recentForce);
    this.filters = Array.from({ length: HEADINGS }, (_, index) => {
      const attitude = product(aboutZ((2 * Math.PI * index) / HEADINGS), level);
      return new InertialFilter(rig, attitude);
    });
  }

  get best(): InertialFilter {
    return this.filters[0];
  }

  get isLost(): boolean {
    return this.filters.length < HEADINGS && this.best.state.variance(YAW) > LOST_RAD ** 2;
  }

  /** What the rivals' headings add to the variance of the best one's. */
  get spreadRad2(): number {
    let [weights, sumRad2] = [0, 0];
    for (const filter of this.filters) {
      const weight = Math.exp(-this.#lag(filter));
      weights += weight;
      sumRad2 += weight * this.#apartRad(filter, this.best) ** 2;
    }
    return sumRad2 / weights;
  }

  /** Puts the best first, and gives up those that have lost or have joined a better one. */
  weigh(): void {
    const { filters } = this;
    if (filters.length === 1) return;
    filters.sort((a, b) => b.evidence - a.evidence);
    this.filters = filters.filter(
      (filter, index) =>
        this.#lag(filter) < HOPELESS &&
        !filters
          .slice(0, index)
          .some((better) => this.#apartRad(filter, better) < Math.min(SAME_RAD, Math.sqrt(better.state.variance(YAW)))),
    );
  }

  #lag(filter: InertialFilter): number {
    return EVIDENCE_SHARE * (this.best.evidence - filter.evidence);
  }

  #apartRad(a: InertialFilter, b: InertialFilter): number {
    return Math.abs(tiltAndYawRad(a.attitude, b.attitude)[1]);
  }
}
