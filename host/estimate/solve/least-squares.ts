/** Weighted least squares on a position, for any kind of measurement. */
import { Symmetric, Vector } from "./linear.js";
import type { Region } from "./region.js";

/** A direction that no measurement sees still gets a finite σ, of 10 m. */
const LEAST_INFORMATION = 1 / 10 ** 2;
const MAX_STEPS = 30;
const CONVERGED_M = 5e-4;

/** Measurements, linearised at one point. */
export class NormalEquations {
  readonly information = new Symmetric();
  /** Σ weight · residual · gradient */
  readonly pull = new Vector();
  /** The row of a fourth unknown, an offset common to all the measurements. */
  readonly offsetCoupling = new Vector();
  offsetInformation = 0;
  offsetPull = 0;

  clear(): void {
    this.offsetCoupling.set(0, 0, 0);
    this.offsetInformation = this.offsetPull = 0;
    this.information.set(LEAST_INFORMATION, LEAST_INFORMATION, LEAST_INFORMATION);
    this.pull.set(0, 0, 0);
  }

  /** `residual` is measured minus predicted, and `gradient` that of the prediction. */
  add(gradient: Vector, residual: number, weight: number): void {
    this.information.addOuter(gradient, weight);
    this.pull.add(gradient, weight * residual);
    this.offsetCoupling.add(gradient, weight);
    this.offsetInformation += weight;
    this.offsetPull += weight * residual;
  }

  /** A measurement of z by another sensor, which the ranges' offset does not touch. */
  addHeight(residualM: number, weight: number): void {
    this.information.zz += weight;
    this.pull.z += weight * residualM;
  }

  /** Lets the common offset take its best value at every position, given a prior that `priorPull` draws it towards. */
  freeOffset(priorInformation: number, priorPull: number): void {
    const variance = 1 / (this.offsetInformation + priorInformation);
    this.information.addOuter(this.offsetCoupling, -variance);
    this.pull.add(this.offsetCoupling, -variance * (this.offsetPull + priorPull));
  }
}

/** A measurement model: adds its measurements, as seen from `point`, to the equations, and returns their cost. */
export type Model = (point: Vector, equations: NormalEquations) => number;

const equations = new NormalEquations();
const step = new Vector();
const trial = new Vector();

/** Moves `point` downhill within the region by Gauss-Newton steps, and returns the cost there. */
export function minimise(model: Model, point: Vector, region: Pick<Region, "confine">): number {
  let cost = Infinity;
  step.set(0, 0, 0);
  for (let i = 0; i < MAX_STEPS; i++) {
    region.confine(trial.copy(point).add(step));
    if (i > 0 && trial.distanceTo(point) < CONVERGED_M) break;
    equations.clear();
    const trialCost = model(trial, equations);
    if (trialCost < cost) {
      cost = trialCost;
      point.copy(trial);
      step.product(equations.information.invert(), equations.pull);
    } else {
      step.scale(0.25);
    }
  }
  return cost;
}
