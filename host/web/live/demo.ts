/** What the page can do to a running simulation. */
import { InputError } from "../../base/errors.js";
import type { Estimator } from "../../base/pipeline.js";
import { isPaired } from "../../base/range-kind.js";
import { isRange } from "../../base/readings.js";
import type { Fix, Reading } from "../../base/types.js";
import type { MethodName } from "../../estimate/solve/estimator.js";
import type { Simulation } from "../../sim/simulation.js";
import type { Control, DemoState } from "./messages.js";
import type { Demo } from "./view.js";

/** The smoother needs the future. */
export const DEMO_METHODS = ["filtered", "tracker", "thesis"] as const;

/** It is also the demo's estimator, which starts afresh when the method is changed. */
export class SimulatedDemo implements Demo, Estimator {
  readonly state: DemoState = { method: DEMO_METHODS[0], off: [], blocked: [] };
  #estimator: Estimator;
  #hasPairs = false;

  constructor(
    private readonly simulation: Simulation,
    private readonly createEstimator: (method: MethodName) => Estimator,
  ) {
    this.#estimator = createEstimator(this.state.method);
  }

  push(readings: readonly Reading[]): Fix[] {
    this.#hasPairs ||= readings.some((reading) => isRange(reading) && isPaired(reading));
    return this.#estimator.push(readings);
  }

  finish(): Fix[] {
    return this.#estimator.finish();
  }

  apply(control: Control): void {
    const { state, simulation } = this;
    if (control.kind === "method") {
      if (control.method === "smoother") throw new InputError("the smoother needs the future");
      if (control.method === "thesis" && this.#hasPairs)
        throw new InputError("the thesis has no solver for differences");
      this.#estimator = this.createEstimator(control.method);
      state.method = control.method;
      return;
    }
    const { anchor } = control;
    const isBetweenPeers = control.kind === "block" && simulation.scenario.tags.some(({ id }) => id === anchor);
    if (!isBetweenPeers) this.#require(anchor, "anchors");
    if (control.kind === "power") {
      if (state.off.includes(anchor) !== control.isOn) return;
      state.off = control.isOn ? state.off.filter((id) => id !== anchor) : [...state.off, anchor];
      simulation.engine.setPower(simulation.board(anchor), control.isOn);
    } else {
      this.#require(control.tag, "tags");
      state.blocked = state.blocked.filter((path) => path[0] !== control.tag || path[1] !== anchor);
      if (control.isBlocked) state.blocked.push([control.tag, anchor]);
      simulation.world.air.conditions.blockedPaths = state.blocked.map((ids) => ids.map((id) => simulation.board(id)));
    }
  }

  #require(id: string, among: "anchors" | "tags"): void {
    if (this.simulation.scenario[among].some((node) => node.id === id)) return;
    throw new InputError(`"${id}" is not among the ${among}`);
  }
}
