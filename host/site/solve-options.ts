import type { CalibratedSolveOptions } from "../estimate/calibrate/apply.js";
import { anchorsOf, setDelayTicksOf, type Site } from "./schema.js";

/** All that a site says about solving, for the commands, the simulator and the library alike. */
export function solveOptionsOfSite(site: Site): CalibratedSolveOptions {
  return {
    anchors: anchorsOf(site),
    ...(site.ranging.scheme === "peers" && { relative: true }),
    side: site.side,
    bounds: site.room,
    calibration: site.calibration,
    antennaOffsets: new Map(site.tags.flatMap(({ id, antenna_offset: offset }) => (offset ? [[id, offset]] : []))),
    setDelayTicks: setDelayTicksOf(site),
  };
}
