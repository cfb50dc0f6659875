/** Signal levels: what arrives, and what the DW1000 reports of it. */
import { LIGHT_IN_AIR_M_PER_S } from "../layout/index.js";
import { type Curve, interpolate } from "./curve.js";
import { CHANNELS, type RadioMode } from "./mode.js";

const PERMITTED_DBM_PER_MHZ = -41.3;

/** With the permitted power and antennas of 0 dBi, by Friis's formula. */
export function freeSpaceLevelDbm(mode: RadioMode, distanceM: number): number {
  const { centreHz, isWide } = CHANNELS[mode.channel];
  const sentDbm = PERMITTED_DBM_PER_MHZ + 10 * Math.log10(isWide ? 900 : 500);
  return sentDbm - 20 * Math.log10((4 * Math.PI * distanceM * centreHz) / LIGHT_IN_AIR_M_PER_S);
}

export function freeSpaceDistanceM(mode: RadioMode, levelDbm: number): number {
  return 10 ** ((freeSpaceLevelDbm(mode, 1) - levelDbm) / 20);
}

/**
 * The receiver reads low on strong signals: true level against reported, from figure 22 of the User Manual (free space).
 * The figure ends at −66 dBm; the last point carries its last slope on.
 */
// prettier-ignore
const REPORTED_DBM: Record<number, Curve> = {
  16: [[-120, -120], [-95, -95], [-90, -90.5], [-85, -87.3], [-80, -85.5], [-75, -84.1], [-70, -82.6], [-66, -81.5], [-50, -77.1]],
  64: [[-120, -120], [-95, -95], [-90, -90.2], [-85, -86.2], [-80, -82.2], [-75, -80.5], [-70, -79.6], [-66, -78.9], [-50, -76.1]],
};

export function reportedLevelDbm(mode: RadioMode, trueLevelDbm: number): number {
  return interpolate(REPORTED_DBM[mode.prfMhz], trueLevelDbm);
}
