/** What the live page and its server say to each other. The page asks, so a slow or hidden tab costs nothing. */
import type { Anchor, Bounds, Fix, Point } from "../../base/types.js";
import type { MethodName } from "../../estimate/solve/estimator.js";

/** `GET /scene`: what does not change during a run. */
export interface Scene {
  /** Differs from one run to the next. */
  run: string;
  source: string;
  anchors: readonly Anchor[];
  room?: Bounds;
  /** Each as x and y of one end, then of the other. */
  walls?: number[][];
  /** The methods to choose from, in a demo. */
  methods?: readonly MethodName[];
  /** Of a recording. */
  spanS?: [startS: number, endS: number];
}

/** What the page is looking at: the query of `/frame` and `/details`. */
export interface Focus {
  /** In a recording; left out, now. */
  atS?: number;
  tag?: string;
  anchor?: string;
}

export interface TagFrame {
  id: string;
  fix?: Omit<Fix, "tag" | "anchorsUsed">;
  isStale: boolean;
  /** x, y and z in turn, oldest first. A gap in the fixes starts a new piece. */
  trail: number[][];
  truth?: number[];
}

export interface AnchorFrame {
  isSilent: boolean;
  /** To the tag in focus, if that is fresh and a distance. */
  rangeM?: number;
  /** Left out unless the link to that tag is fresh. */
  isObstructed?: boolean;
}

/** `GET /frame`: what moves. */
export interface Frame {
  run: string;
  tags: TagFrame[];
  /** In the order of the scene's. */
  anchors: AnchorFrame[];
}

export interface NodeRow {
  id: string;
  role: "tag" | "anchor";
  /** Fixes of a tag, ranges of an anchor. */
  rateHz: number;
  loss?: number;
  /** For an anchor the mean, and for a tag the RMS over its anchors. */
  residualM?: number;
  /** Against a simulation's truth. */
  errorM?: number;
  position?: Point;
  heardAgoS?: number;
  state: "good" | "warn" | "bad";
  note: string;
}

/** One link over the last seconds. Times count up to 0, and null is a gap. */
export type LinkHistory = Record<"rangeM" | "filteredM" | "rxDbm" | "fpDbm" | "member", (number | null)[]> & {
  timeS: number[];
  /** Where `rangeM` holds differences or sums, with this other anchor. */
  pair?: { kind: "difference" | "sum"; anchor: string };
};

export interface DemoState {
  method: MethodName;
  off: string[];
  blocked: [tag: string, anchor: string][];
}

/** `GET /details`: what is read rather than watched. */
export interface Details {
  nodes: NodeRow[];
  link: LinkHistory;
  /** The newest first. */
  warnings: { agoS: number; message: string }[];
  demo?: DemoState;
}

/** `POST /control`, in a demo. */
export type Control =
  | { kind: "power"; anchor: string; isOn: boolean }
  | { kind: "block"; tag: string; anchor: string; isBlocked: boolean }
  | { kind: "method"; method: MethodName };

export const LINK_SPAN_S = 10;
export const TRAIL_S = 8;
/** How often the page asks, at most. Figures that changed faster could not be read. */
export const FRAME_MS = 30;
export const DETAILS_MS = 200;
