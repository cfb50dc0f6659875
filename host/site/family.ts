import { Family } from "../base/layout/index.js";
import type { UnsurveyedSite } from "./schema.js";

const FAMILY_BY_SCHEME: Record<UnsurveyedSite["ranging"]["scheme"], number> = {
  "double-sided": Family.TwoWay,
  "single-sided": Family.TwoWay,
  tdoa: Family.Tdoa,
};

export const familyOfSite = ({ ranging }: UnsurveyedSite): number => FAMILY_BY_SCHEME[ranging.scheme];
