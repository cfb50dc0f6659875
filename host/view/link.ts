/** One link's last seconds, for the plots. */
import { staleAfterS, toMillimetres } from "./frame.js";
import type { LinkSeries } from "./history.js";
import { LINK_SPAN_S, type LinkHistory } from "./messages.js";

/** About one for each pixel. */
const STEP_S = LINK_SPAN_S / 500;
const COLUMNS = ["rangeM", "filteredM", "rxDbm", "fpDbm", "member"] as const;

export function linkAt(link: LinkSeries | undefined, atS: number): LinkHistory {
  const plotted: LinkHistory = { timeS: [], rangeM: [], filteredM: [], rxDbm: [], fpDbm: [], member: [] };
  if (!link) return plotted;
  const add = (timeS: number, valueOf: (column: (typeof COLUMNS)[number]) => number): void => {
    plotted.timeS.push(timeS - atS);
    for (const column of COLUMNS) plotted[column].push(Number.isNaN(valueOf(column)) ? null : valueOf(column));
  };

  // Of the ranges in one step, the wildest is shown, so that thinning hides no outlier.
  const wildness = (row: number): number => Math.abs(link.get(row, "rangeM") - link.get(row, "filteredM"));
  const byStep = new Map<number, number>();
  for (const row of link.between(atS - LINK_SPAN_S, atS)) {
    const step = Math.floor(link.get(row, "timeS") / STEP_S);
    if (wildness(row) >= wildness(byStep.get(step) ?? row)) byStep.set(step, row);
  }

  const gapS = staleAfterS(link, atS);
  let previousS = Infinity;
  for (const row of byStep.values()) {
    const timeS = link.get(row, "timeS");
    if (timeS - previousS > gapS) add(previousS + gapS, () => NaN);
    add(timeS, (column) => toMillimetres(link.get(row, column)));
    previousS = timeS;
  }
  return plotted;
}
