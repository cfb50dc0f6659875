/** Answers the page's questions from a history. No I/O. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Estimator } from "../../base/pipeline.js";
import { isRange } from "../../base/readings.js";
import type { Anchor } from "../../base/types.js";
import { frameAt } from "./frame.js";
import { History } from "./history.js";
import { linkAt } from "./link.js";
import {
  type Control,
  type DemoState,
  type Details,
  type Focus,
  type Frame,
  LINK_SPAN_S,
  type Scene,
  TRAIL_S,
} from "./messages.js";
import { nodesAt } from "./nodes.js";

/** Twice what is drawn, which also covers the table's window on a slow site. */
const LIVE_KEEP_S = 2 * Math.max(TRAIL_S, LINK_SPAN_S);
/** About 450 MB, and over two hours of one tag at the usual rate. */
export const MAX_REPLAY_RANGES = 5_000_000;
const WARNINGS_SHOWN = 20;

export interface Demo {
  readonly state: DemoState;
  /** Throws an InputError for a node that is not there. */
  apply(control: Control): void;
}

export interface ViewOptions extends Pick<Scene, "source" | "room" | "walls" | "methods"> {
  /** A wall clock. Without one, the view is of a recording. */
  clockS?: () => number;
  /** The tags that are expected, which show as silent until they are heard. */
  tags?: readonly string[];
  /** The core that a recording is being tried on. */
  core?: WebAssembly.Module;
}

export class View {
  readonly history: History;
  demo?: Demo;
  #run = randomUUID();
  #heardAtS = 0;

  constructor(private readonly options: ViewOptions) {
    this.history = options.clockS ? new History(LIVE_KEEP_S) : new History(Infinity, MAX_REPLAY_RANGES, options.core);
    for (const id of options.tags ?? []) this.history.tag(id);
  }

  /** The same estimator, with all that goes in and comes out noted. `anchors` are the estimator's. */
  watch(estimator: Estimator, anchors: readonly Anchor[]): Estimator {
    const { history } = this;
    // An open page loads again for a new run, as it must when a kit names another anchor.
    if (!isDeepStrictEqual(anchors, history.anchors)) this.#run = randomUUID();
    history.setAnchors(anchors);
    return {
      push: (readings) => {
        const ranges = readings.filter(isRange);
        if (ranges.length > 0) this.#heardAtS = this.options.clockS?.() ?? 0;
        for (const range of ranges) history.addRange(range);
        return history.addFixes(estimator.push(readings));
      },
      finish: () => history.addFixes(estimator.finish()),
    };
  }

  scene(): Scene {
    const { source, room, walls, methods, clockS } = this.options;
    const { anchors, startS, latestS } = this.history;
    return { run: this.#run, source, room, walls, methods, anchors, spanS: clockS ? undefined : [startS, latestS] };
  }

  frame(focus: Focus): Frame {
    return { run: this.#run, ...frameAt(this.history, this.#timeS(focus), focus.tag) };
  }

  details(focus: Focus): Details {
    const { history } = this;
    const atS = this.#timeS(focus);
    const startS = Math.min(history.startS, atS);
    return {
      nodes: nodesAt(history, atS),
      link: linkAt(history.tags.get(focus.tag ?? "")?.links.get(focus.anchor ?? ""), atS, history.anchors),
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
