/** The built-in tables of range bias, which is measured minus true, in metres. */
import type { Curve } from "./curve.js";
import { freeSpaceDistanceM, reportedLevelDbm } from "./level.js";
import { CHANNELS, type RadioMode } from "./mode.js";

/** Decawave's application note APS011: millimetres at true levels from −61 dBm down, in steps of 2 dB. */
// prettier-ignore
const VENDOR_MM: Record<"narrow" | "wide", Record<number, number[]>> = {
  narrow: {
    16: [-198, -187, -179, -163, -143, -127, -109, -84, -59, -31, 0, 36, 65, 84, 97, 106, 110],
    64: [-110, -105, -100, -93, -82, -69, -51, -27, 0, 21, 35, 42, 49, 62, 71, 76, 81],
  },
  wide: {
    16: [-275, -244, -210, -176, -138, -95, -51, 0, 42, 97, 158, 210, 254, 294, 321, 339, 356, 394],
    64: [-295, -266, -235, -199, -150, -100, -58, 0, 49, 91, 127, 153, 175, 197, 233, 245, 264, 284],
  },
};

/**
 * On the narrow channels, the tables of Decawave's driver go on where APS011 ends. These are their millimetres for 0.3
 * and 0.5 m on channel 5, by the level there.
 */
// prettier-ignore
const NEAR_END_MM: Record<number, Curve> = {
  16: [[-57, -210], [-52.5, -230]],
  64: [[-57, -140], [-52.5, -170]],
};

/** Measured on the thesis's own boards: centimetres at measured distances from 30 cm up, in steps of 10 cm. */
const THESIS_CM = [-11.8, -11.3, -11.1, -11.0, -10.7, -10.5, -10.2, -9.5, -8.1, -7.2, -6.3, -4.9, -4.2];

export const THESIS_BIAS_BY_DISTANCE: Curve = THESIS_CM.map((biasCm, row) => [0.3 + 0.1 * row, biasCm / 100]);

export function biasByTrueLevel(mode: RadioMode): Curve {
  const { isWide } = CHANNELS[mode.channel];
  const noted: Curve = VENDOR_MM[isWide ? "wide" : "narrow"][mode.prfMhz].map((biasMm, row) => [-61 - 2 * row, biasMm]);
  const rows = [...noted.toReversed(), ...(isWide ? [] : NEAR_END_MM[mode.prfMhz])];
  return rows.map(([levelDbm, biasMm]) => [levelDbm, biasMm / 1000]);
}

/** For the level that the radio reports, which is not the true one. */
export function biasByReportedLevel(mode: RadioMode): Curve {
  return biasByTrueLevel(mode).map(([levelDbm, biasM]) => [reportedLevelDbm(mode, levelDbm), biasM]);
}

/** For the measured distance, taking the level to be that of free space. */
export function biasByDistance(mode: RadioMode): Curve {
  return biasByTrueLevel(mode)
    .map(([levelDbm, biasM]) => [freeSpaceDistanceM(mode, levelDbm) + biasM, biasM] as const)
    .reverse();
}
