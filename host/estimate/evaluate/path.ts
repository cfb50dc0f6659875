import { meanRotation } from "../../base/rotation.js";
import type { Point, Position, Quaternion } from "../../base/types.js";

/** Over this long, a drone turning at 2 m/s² leaves the straight line by 3 cm. */
export const MAX_GAP_S = 0.35;
/** Truth that is sparse throughout may miss one sample, but not two. */
const MAX_GAP_INTERVALS = 2.5;

/** The index of the first position at or after `timeS`, in a list in time order. */
export function firstIndexFrom(positions: readonly Position[], timeS: number): number {
  let low = 0;
  for (let high = positions.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (positions[middle].timeS < timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** One tag's true path, known between its samples except across gaps. */
export class TruePath {
  readonly startS: number;
  readonly endS: number;
  /** The median time from one sample to the next. */
  readonly intervalS: number;
  readonly samples: readonly Position[];
  readonly #maxGapS: number;

  /** Takes at least one sample, in time order. */
  constructor(samples: readonly Position[]) {
    const intervalsS = Float64Array.from(samples.slice(1), ({ timeS }, index) => timeS - samples[index].timeS)
      .filter((intervalS) => intervalS > 0)
      .sort();
    this.intervalS = intervalsS[(intervalsS.length - 1) >> 1] ?? 0;
    this.startS = samples[0].timeS;
    this.endS = samples[samples.length - 1].timeS;
    this.samples = samples;
    this.#maxGapS = Math.max(MAX_GAP_S, MAX_GAP_INTERVALS * this.intervalS);
  }

  attitudeAt(timeS: number): Quaternion | undefined {
    const { before, after, share = 0 } = this.#around(timeS) ?? {};
    return before?.attitude && after?.attitude && meanRotation([before.attitude, after.attitude], [1 - share, share]);
  }

  at(timeS: number): Point | undefined {
    const around = this.#around(timeS);
    if (!around) return undefined;
    const { before, after, share } = around;
    if (before === after) return after;
    return {
      xM: before.xM + share * (after.xM - before.xM),
      yM: before.yM + share * (after.yM - before.yM),
      zM: before.zM + share * (after.zM - before.zM),
    };
  }

  #around(timeS: number): { before: Position; after: Position; share: number } | undefined {
    if (timeS < this.startS || timeS > this.endS) return undefined;
    const index = firstIndexFrom(this.samples, timeS);
    const after = this.samples[index];
    if (after.timeS === timeS) return { before: after, after, share: 0 };
    const before = this.samples[index - 1];
    const gapS = after.timeS - before.timeS;
    return gapS > this.#maxGapS ? undefined : { before, after, share: (timeS - before.timeS) / gapS };
  }
}

/** One tag's positions, in time order, with the path they should follow. */
export interface Pairing {
  tag: string;
  positions: readonly Position[];
  truth: TruePath;
}
