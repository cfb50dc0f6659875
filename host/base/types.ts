/** Metres; x east, y north, z up unless the site gives a heading. */
export interface Point {
  xM: number;
  yM: number;
  zM: number;
}

export interface Anchor extends Point {
  id: string;
}

/** What a range measures, where it is not a two-way distance. */
export type RangeKind = "one-way" | "difference" | "sum";

/** One measurement of a tag by an anchor, or by two. For each tag, times never decrease. */
export interface Range {
  timeS: number;
  tag: string;
  anchor: string;
  /**
   * Left out for a two-way range. A `difference` is the distance to `anchor` minus that to
   * `anchorA`, a `sum` the two added. A `one-way` range comes from synchronised clocks.
   */
  kind?: RangeKind;
  /** The other anchor of a difference or a sum. */
  anchorA?: string;
  /** Corrected for antenna delay and bias, not filtered. */
  rangeM: number;
  /** Output of the anchor's Kalman bank. */
  filteredM?: number;
  filteredVarianceM2?: number;
  rxPowerDbm?: number;
  fpPowerDbm?: number;
  /** Whether the anchor took the direct line to be blocked. */
  obstructed?: boolean;
  /** The sum of the antenna delays that the tag and the anchor allowed for, each way. */
  delayTicks?: number;
  /** Whether the anchor has already applied a calibration's bias table. */
  biasCalibrated?: boolean;
  /** The bank member with the most weight; 0 is the slowest. */
  leadingMember?: number;
  /** The last range of the tag's round, so its fix need not wait for the next round. */
  endsRound?: boolean;
}

/** What a tag's IMU felt, in any right-handed axes that are fixed to the tag. */
export interface ImuSample {
  sensor: "imu";
  timeS: number;
  tag: string;
  /** Specific force: at rest it is 9.81 m/s², and points up. */
  axMPerS2: number;
  ayMPerS2: number;
  azMPerS2: number;
  gxRadPerS: number;
  gyRadPerS: number;
  gzRadPerS: number;
}

/** A tag's height by a rangefinder or a barometer. It may differ from the site's z by an offset. */
export interface AltitudeSample {
  sensor: "altitude";
  timeS: number;
  tag: string;
  zM: number;
}

/** A measurement by another sensor than the radio. Its time is on the ranges' clock. */
export type Sample = ImuSample | AltitudeSample;

/** Anything that an estimator takes. For each tag and sensor, times never decrease. */
export type Reading = Range | Sample;

/** A rotation, of length 1. */
export interface Quaternion {
  w: number;
  x: number;
  y: number;
  z: number;
}

export interface Position extends Point {
  timeS: number;
  tag: string;
  /** Turns the body's axes into the site's. A fix has it only while an IMU is fused, and its axes are the IMU's. */
  attitude?: Quaternion;
}

/** A solved position, with its standard deviation along each axis. */
export interface Fix extends Position {
  sigmaXM: number;
  sigmaYM: number;
  sigmaZM: number;
  /** 0 where no range supports the fix, and an IMU carries it through a gap. */
  anchorsUsed: number;
  /** From `tracker` and `smoother` only. */
  vxMPerS?: number;
  vyMPerS?: number;
  vzMPerS?: number;
  /** Of the attitude about the site's z axis. It stays large until motion has shown the heading. */
  sigmaYawRad?: number;
}

/** Something the user should know that does not stop the job. */
export interface Warning {
  /** Stable and kebab-case, such as `too-few-anchors`. */
  code: string;
  message: string;
  tag?: string;
  anchor?: string;
}

export type Warn = (warning: Warning) => void;

/** Which side of the anchors the tags are on, where the anchors lie in one plane. */
export type Side = "below" | "above";

export interface Bounds {
  min: Point;
  max: Point;
}

/** A place on the globe. The altitude is above mean sea level. */
export interface Origin {
  latitudeDeg: number;
  longitudeDeg: number;
  altitudeM: number;
}

/** How the autopilot at one address stands. */
export interface AutopilotStatus {
  name: string;
  state: "unheard" | "lost" | "stopped" | "unfed" | "unused" | "using" | "apart" | "height-apart";
  level: "good" | "waiting" | "warn" | "bad";
  text: string;
}
