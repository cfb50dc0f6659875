/** What the `calibrate` commands find. See docs/site/calibrate.md. */
import type { Curve } from "../../base/radio/curve.js";
import type { Point } from "../../base/types.js";

/** A node's antenna delay, each way. */
export interface NodeDelay {
  id: string;
  ticks: number;
  /** What the node was set to when it was measured. */
  wasTicks: number;
}

/** Measured minus true, for ranges as the boards reported them. */
export interface BiasTable {
  by: "distance" | "level";
  /** A measured distance in metres or a reported level in dBm, then the bias in metres. */
  rows: Curve;
  noiseSigmaM?: number;
}

/** An anchor's ranges are `offsetM + scale × range` too long, and read as if it stood `shift` from its position. */
export interface AnchorCorrection {
  id: string;
  offsetM: number;
  scale?: number;
  shift?: Point;
}

/** The sections apply in this order, each to what the ones before it leave. */
export interface Calibration {
  delays?: readonly NodeDelay[];
  bias?: BiasTable;
  flight?: readonly AnchorCorrection[];
}

/** The later one replaces the earlier's bias table and flight corrections, and its delays node by node. */
export function mergeCalibrations(earlier: Calibration, later: Calibration): Calibration {
  const delays = new Map([...(earlier.delays ?? []), ...(later.delays ?? [])].map((delay) => [delay.id, delay]));
  return {
    delays: delays.size > 0 ? [...delays.values()] : undefined,
    bias: later.bias ?? earlier.bias,
    flight: later.flight ?? earlier.flight,
  };
}
