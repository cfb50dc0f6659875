/** Answers the page's questions from a history. No I/O. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Estimator } from "../../base/pipeline.js";
import { isRange } from "../../base/readings.js";
import type { Anchor, AutopilotStatus } from "../../base/types.js";
import type { FloorPlan } from "../../files/floor-plan.js";
import { frameAt, wholePaths } from "./frame.js";
import { History } from "./history.js";
import { linkAt } from "./link.js";
import {
  type Control,
  type DemoState,
  type Details,
  type Focus,
  type Frame,
  LINK_SPAN_S,
  PLACE_SPAN_S,
  type Scene,
  type WholePaths,
} from "./messages.js";
import { nodesAt } from "./nodes.js";
import { placesAt } from "./place.js";

/** Twice what is drawn, which also covers the table's window on a slow site. */
const LIVE_KEEP_S = { links: 2 * LINK_SPAN_S, places: 2 * PLACE_SPAN_S };
const KEEP_ALL = { links: Infinity, places: Infinity };
/** About 450 MB, and over two hours of one tag at the usual rate. */
export const MAX_REPLAY_RANGES = 5_000_000;
const WARNINGS_SHOWN = 20;

/** What the page may change: a simulation, or the method of a replay. */
export interface Demo {
  readonly state: DemoState;
  /** Throws an InputError for a node that is not there. */
  apply(control: Control): void;
}

export interface ViewOptions extends Pick<Scene, "source" | "room" | "walls" | "methods" | "isSimulated"> {
  floorPlan?: FloorPlan;
  /** A wall clock. Without one, the view is of a recording. */
  clockS?: () => number;
  /** The tags that are expected, which show as silent until they are heard. */
  tags?: readonly string[];
  /** The core that a recording is being tried on. */
  core?: WebAssembly.Module;
}

export class View {
  /** A replay gets a new one with each method. */
  history: History;
  demo?: Demo;
  #run = randomUUID();
  #heardAtS = 0;
  readonly #autopilots = new Map<string, AutopilotStatus>();

  constructor(readonly options: ViewOptions) {
    this.history = options.clockS ? new History(LIVE_KEEP_S) : new History(KEEP_ALL, MAX_REPLAY_RANGES, options.core);
    for (const id of options.tags ?? []) this.history.tag(id);
  }

  readonly showAutopilot = (status: AutopilotStatus): void => void this.#autopilots.set(status.name, status);

  /** The same estimator, with all that goes in and comes out noted. `anchors` are the estimator's. */
  watch(estimator: Estimator, anchors: readonly Anchor[], isRelative = false): Estimator {
    const { history } = this;
    // An open page loads again for a new run, as it must when a kit names another anchor.
    if (!isDeepStrictEqual(anchors, history.anchors)) this.#run = randomUUID();
    history.setAnchors(anchors);
    history.isRelative = isRelative;
    return {
      push: (readings) => {
        const { latestS } = history;
        for (const reading of readings) if (isRange(reading)) history.addRange(reading);
        const fixes = history.addFixes(estimator.push(readings));
        if (history.latestS > latestS) this.#heardAtS = this.options.clockS?.() ?? 0;
        return fixes;
      },
      finish: () => history.addFixes(estimator.finish()),
    };
  }

  scene(): Scene {
    const { source, room, walls, methods, isSimulated, floorPlan, clockS } = this.options;
    const { anchors, startS, latestS, isRelative, tags } = this.history;
    return {
      ...{ run: this.#run, source, room, walls, methods, isSimulated, anchors, isRelative },
      floorPlan: floorPlan && { min: floorPlan.min, max: floorPlan.max },
      hasTruth: (isSimulated && !isRelative) || [...tags.values()].some(({ truth }) => truth.length > 0),
      spanS: clockS ? undefined : [startS, latestS],
    };
  }

  frame(focus: Focus): Frame {
    return { run: this.#run, ...frameAt(this.history, this.#timeS(focus), focus) };
  }

  paths(focus: Focus): WholePaths {
    return wholePaths(this.history, focus);
  }

  details(focus: Focus): Details {
    const { history } = this;
    const atS = this.#timeS(focus);
    const startS = Math.min(history.startS, atS);
    return {
      nodes: nodesAt(history, atS),
      link: linkAt(history.tags.get(focus.tag ?? "")?.links.get(focus.anchor ?? ""), atS, history.anchors),
      place: placesAt(history.tags.get(focus.tag ?? ""), atS),
      autopilots: [...this.#autopilots.values()],
      warnings: history.warnings
        .filter(({ timeS }) => timeS <= atS)
        .slice(-WARNINGS_SHOWN)
        .reverse()
        .map(({ timeS, message }) => ({ agoS: atS - Math.max(timeS, startS), message })),
      demo: this.demo?.state,
    };
  }

  /** While no ranges come, a live view's time runs on by the wall clock, so that silence shows. */
  #timeS({ atS }: Focus): number {
    const { latestS } = this.history;
    const { clockS } = this.options;
    if (latestS === -Infinity) return 0;
    return clockS ? latestS + (clockS() - this.#heardAtS) : (atS ?? latestS);
  }
}
