/** What the live page and its server say to each other. The page asks, so a slow or hidden tab costs nothing. */
import type { Anchor, AutopilotStatus, Bounds, Fix, Point, Quaternion } from "../../base/types.js";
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
  /** The x and y of the corners of the picture that `GET /floor-plan` gives. */
  floorPlan?: { min: number[]; max: number[] };
  /** The methods to choose from, in a demo or a replay. */
  methods?: readonly MethodName[];
  /** Whether anchors can be switched off and paths blocked. */
  isSimulated?: boolean;
  hasTruth?: boolean;
  /** Whether the tags range with each other. */
  isRelative?: boolean;
  /** Of a recording. */
  spanS?: [startS: number, endS: number];
}

/** What the page is looking at: the query of `/frame` and `/details`. */
export interface Focus {
  /** In a recording; left out, now. */
  atS?: number;
  tag?: string;
  anchor?: string;
  trailS?: number;
  /** A character for each tag in the frame's order, which is 1 if that tag is not drawn. */
  hidden?: string;
}

export interface TagFrame {
  id: string;
  fix?: Omit<Fix, "tag" | "anchorsUsed">;
  isStale: boolean;
  /** x, y and z in turn, oldest first. A gap in the fixes starts a new piece. */
  trail: number[][];
  truth?: number[];
}

/** `GET /paths`: each tag's whole path in a recording, in the frame's order and in the form of a trail. */
export type WholePaths = Record<"fixes" | "truth", number[][]>[];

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
  /** Against the truth. */
  errorM?: number;
  position?: Point;
  attitude?: Quaternion;
  sigmaYawRad?: number;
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

/** One tag's last seconds, in the same form. */
export interface PlaceHistory {
  timeS: number[];
  /** x, y and z. */
  fixes: (number | null)[][];
  truth: (number | null)[][];
}

export interface DemoState {
  method: MethodName;
  /** The method that a replay is being solved with, until that is done. */
  solving?: MethodName;
  off: string[];
  blocked: [tag: string, anchor: string][];
}

/** `GET /details`: what is read rather than watched. */
export interface Details {
  nodes: NodeRow[];
  link: LinkHistory;
  place: PlaceHistory;
  autopilots: AutopilotStatus[];
  /** The newest first. */
  warnings: { agoS: number; message: string }[];
  demo?: DemoState;
}

/** `POST /control`, in a demo. A replay takes only a method. */
export type Control =
  | { kind: "power"; anchor: string; isOn: boolean }
  | { kind: "block"; tag: string; anchor: string; isBlocked: boolean }
  | { kind: "method"; method: MethodName };

export const LINK_SPAN_S = 10;
export const PLACE_SPAN_S = 30;
export const TRAIL_S = 8;
export const TRAILS_S = [0, 1, 2, TRAIL_S, PLACE_SPAN_S];
/** How often the page asks, at most. Figures that changed faster could not be read. */
export const FRAME_MS = 30;
export const DETAILS_MS = 200;
