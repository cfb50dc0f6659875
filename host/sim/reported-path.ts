/** A path that is told of its course as the simulation runs. */
import type { Point } from "../base/types.js";
import { type Path, pointOf } from "./paths.js";

/** Bridges a few lost reports. After it, the path stands still. */
const MAX_COASTING_S = 0.1;
/** Fixes are scored against the past, well within this. */
const KEEP_S = 10;

export class ReportedPath {
  readonly #reports: { timeS: number; position: Point; perSecond: Point }[] = [];

  constructor(private readonly start: Point) {}

  get hasReports(): boolean {
    return this.#reports.length > 0;
  }

  /** Times never decrease. `perSecond` is the velocity. */
  report(timeS: number, position: Point, perSecond: Point): void {
    const reports = this.#reports;
    if (reports.at(-1)?.timeS === timeS) reports.pop();
    reports.push({ timeS, position, perSecond });
    while (reports.length > 1 && reports[1].timeS < timeS - KEEP_S) reports.shift();
  }

  readonly at: Path = (timeS) => {
    const report = this.#reports.findLast((each) => each.timeS <= timeS);
    if (!report) return this.start;
    const coastingS = Math.min(timeS - report.timeS, MAX_COASTING_S);
    return pointOf((axis) => report.position[axis] + coastingS * report.perSecond[axis]);
  };
}
