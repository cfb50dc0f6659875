import { Family } from "../base/layout/index.js";
import type { UnsurveyedSite } from "./schema.js";

const FAMILY_BY_SCHEME: Record<UnsurveyedSite["ranging"]["scheme"], number> = {
  "double-sided": Family.TwoWay,
  "single-sided": Family.TwoWay,
  tdoa: Family.Tdoa,
  passive: Family.Passive,
  peers: Family.Peers,
};

export const familyOfSite = ({ ranging }: UnsurveyedSite): number => FAMILY_BY_SCHEME[ranging.scheme];

/** Whether its tags get differences of distance, by way of a time that the anchors share. */
export const measuresDifferences = ({ ranging: { scheme } }: UnsurveyedSite): boolean =>
  scheme === "tdoa" || scheme === "passive";
