/** What a site will deliver, worked out before any board is mounted. See docs/site/plan.md. */
import type { RadioMode } from "../../base/radio/mode.js";
import type { Warning } from "../../base/types.js";
import { radioModeOf, radioWarnings } from "../radio-mode.js";
import {
  attainableHz,
  BITS_PER_SERIAL_BYTE,
  highestRateUnderDutyLimitHz,
  planSite,
  type SitePlan,
} from "../schedule.js";
import type { Site } from "../schema.js";
import { type Coverage, coverageOf } from "./coverage.js";
import { type Duty, dutyByRole, hasDutyLimits, isOver } from "./duty.js";
import { slipsIn } from "./slips.js";

export interface Plan {
  site: Site;
  mode: RadioMode;
  schedule: SitePlan;
  /** The share of the serial line that is in use. */
  serialLoad: number;
  duty: { tag: Duty; anchor: Duty };
  /** Undefined for peers, whose errors depend on where they all are. */
  coverage?: Coverage;
  warnings: Warning[];
}

function dutyWarnings(site: Site, duties: Duty[]): Warning[] {
  const { radio } = site;
  if (!hasDutyLimits(radio.channel)) return [];
  const exceeds = (limit: keyof Duty): boolean => duties.some((duty) => isOver(duty, limit));
  const warnings: Warning[] = [];
  if (!radio.enforce_duty_cycle) {
    const verdict = exceeds("ofSecond") || exceeds("ofHour") ? "this site exceeds them" : "nothing enforces them";
    const remedy =
      site.ranging.scheme === "tdoa"
        ? "use two-way ranging"
        : `set radio.enforce_duty_cycle, which allows ${attainableHz(highestRateUnderDutyLimitHz(site))} fixes/s per tag`;
    warnings.push({
      code: "duty-cycle",
      message: `channel ${radio.channel} has duty-cycle limits in the EU, and ${verdict}; ${remedy}, or use channel 5`,
    });
  }
  if (exceeds("longestFrameS")) {
    warnings.push({
      code: "long-frame",
      message:
        `a frame lasts longer than channel ${radio.channel} allows in the EU, which radio.enforce_duty_cycle ` +
        "cannot mend; use fewer radio.preamble_symbols, a higher radio.data_rate_kbps, or channel 5",
    });
  }
  return warnings;
}

/** Errors are for `heightM`, or else for all heights. Throws an InputError if the schedule cannot fit. */
export function makePlan(site: Site, heightM?: number): Plan {
  const schedule = planSite(site);
  const mode = radioModeOf(site.radio);
  const duty = dutyByRole(schedule, site, mode);
  const warnings = [...radioWarnings(site.radio), ...dutyWarnings(site, [duty.tag, duty.anchor])];
  const coverage =
    site.ranging.scheme === "peers" ? undefined : coverageOf(site, heightM, (warning) => warnings.push(warning));
  return {
    site,
    mode,
    schedule,
    serialLoad: (schedule.serialBytesPerS * BITS_PER_SERIAL_BYTE) / site.ranging.baud,
    duty,
    coverage,
    warnings: [...warnings, ...slipsIn(site)],
  };
}
