/** The samples for a bias table, from ranges that were recorded with the tag at a known distance from one anchor. */
import { InputError } from "../../base/errors.js";
import { refusePaired } from "../../base/range-kind.js";
import type { Range } from "../../base/types.js";
import type { RangeCorrector } from "./apply.js";
import type { BiasSample } from "./bias.js";

const MAX_LINKS_NAMED = 8;

export interface Samples {
  samples: BiasSample[];
  /** Those that were left out for want of a line of sight. */
  obstructedCount: number;
}

/** Either end may be left open, if the ranges have only one. */
export interface LinkChoice {
  tag?: string;
  anchor?: string;
}

export const isOnLink = (range: Range, { tag = range.tag, anchor = range.anchor }: LinkChoice): boolean =>
  range.tag === tag && range.anchor === anchor;

function linksOf(ranges: readonly Range[]): string[] {
  return [...new Set(ranges.map(({ tag, anchor }) => `tag ${tag} to anchor ${anchor}`))];
}

function listed(links: readonly string[]): string {
  return links.slice(0, MAX_LINKS_NAMED).join(", ") + (links.length > MAX_LINKS_NAMED ? " and more" : "");
}

/** `corrector` takes off the antenna delays that the boards lacked. `name` is that of the ranges' source. */
export function samplesAt(
  trueM: number,
  all: readonly Range[],
  { link, corrector, name }: { link: LinkChoice; corrector: RangeCorrector; name: string },
): Samples {
  refusePaired(all, name, "a bias calibration");
  const ranges = all.filter((range) => isOnLink(range, link));
  const links = linksOf(ranges);
  if (all.length === 0) throw new InputError(`${name} gave no range`);
  if (links.length === 0) throw new InputError(`${name} has no range of that link, only ${listed(linksOf(all))}`);
  if (links.length > 1) {
    throw new InputError(
      `${name} has ranges of ${listed(links)}; say which is ${trueM} m long, with --anchor and --tag`,
    );
  }
  if (ranges.some(({ biasCalibrated }) => biasCalibrated)) {
    throw new InputError(
      `${name} has ranges that an earlier bias calibration has corrected, and the new table will replace that one; ` +
        "configure the anchor without it, and record again",
    );
  }
  const inSight = ranges.filter(({ obstructed }) => !obstructed).map((range) => corrector.correct(range));
  return {
    samples: inSight.map(({ rangeM, rxPowerDbm }) => ({ trueM, rangeM, rxPowerDbm })),
    obstructedCount: ranges.length - inSight.length,
  };
}
