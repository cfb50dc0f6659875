import type { Sample, Warn } from "../base/types.js";
import type { SensorValues } from "../files/ros/samples.js";

/** Where each kind of sample comes from: a file for `solve`, and URLs for `track`. */
export type SensorChoice = Partial<Record<Sample["sensor"], string | readonly string[]>>;

/** Takes what a live sensor measured at a local time. */
export type HearSample = (values: SensorValues, measuredAtS: number) => void;

export interface Sensor {
  /** Why it may be giving nothing. */
  explainSilence(): string;
  close(): Promise<void>;
}

/** Connects. It is apart from reading the URL, so that every URL is checked first. */
export type OpenSensor = (hear: HearSample, warn: Warn) => Sensor;
