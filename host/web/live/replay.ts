/** A recording on the page: its truth, and solving it again by another method. */
import { InputError } from "../../base/errors.js";
import type { Position } from "../../base/types.js";
import type { MethodName } from "../../estimate/solve/estimator.js";
import type { History } from "./history.js";
import type { Control, DemoState } from "./messages.js";
import { type Demo, View } from "./view.js";

/** Gives the solved tags their truth. As in `eval`, one tag on each side pair whatever their names. */
export function addReplayTruth(history: History, truth: readonly Position[]): void {
  const trueTags = new Set(truth.map(({ tag }) => tag));
  const [onlyTag] = history.tags.size === 1 && trueTags.size === 1 ? history.tags.keys() : [];
  const own = truth
    .map((position) => ({ ...position, tag: onlyTag ?? position.tag }))
    .filter(({ tag }) => history.tags.has(tag));
  if (own.length === 0) {
    throw new InputError(
      `no tag in common: the log has ${[...history.tags.keys()].join(", ")}, and the truth has ${[...trueTags].join(", ")}`,
    );
  }
  if (!own.some(({ timeS }) => timeS >= history.startS && timeS <= history.latestS)) {
    throw new InputError(
      "the truth and the log share no time; a replay needs both on one clock, while eval --align does not",
    );
  }
  history.addTruth(own.sort((a, b) => a.timeS - b.timeS));
}

export class Replay implements Demo {
  readonly state: DemoState;

  /** `solve` reads the log again, into the view that it is given. */
  constructor(
    private readonly view: View,
    method: MethodName,
    private readonly solve: (method: MethodName, into: View) => Promise<void>,
  ) {
    this.state = { method, off: [], blocked: [] };
  }

  apply(control: Control): void {
    if (control.kind !== "method") throw new InputError("only a replay's method can be changed");
    if (this.state.solving) throw new InputError(`the log is still being solved by ${this.state.solving}`);
    void this.#solveAgain(control.method);
  }

  /** The page keeps the old result until the new one is whole, and for good if that fails. */
  async #solveAgain(method: MethodName): Promise<void> {
    const { view, state } = this;
    state.solving = method;
    try {
      const next = new View(view.options);
      await this.solve(method, next);
      [view.history, state.method] = [next.history, method];
    } catch (error) {
      view.history.warnings.push({
        timeS: -Infinity,
        message: `cannot solve by ${method}: ${(error as Error).message}`,
      });
    } finally {
      state.solving = undefined;
    }
  }
}
