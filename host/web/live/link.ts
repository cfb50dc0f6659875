/** One link's last seconds, for the plots. */
import type { Anchor } from "../../base/types.js";
import { staleAfterS, toMillimetres } from "./frame.js";
import { type LinkSeries, partnerAt } from "./history.js";
import { LINK_SPAN_S, type LinkHistory } from "./messages.js";

/** About one for each pixel. */
const STEP_S = LINK_SPAN_S / 500;
const COLUMNS = ["rangeM", "filteredM", "rxDbm", "fpDbm", "member"] as const;

/** Values against different anchors cannot share a plot, so it keeps to the commonest. */
function rowsOfOnePartner(link: LinkSeries, rows: number[]): number[] {
  const byPartner = new Map<number, number[]>();
  for (const row of rows) {
    const partner = link.get(row, "partner");
    if (!byPartner.get(partner)?.push(row)) byPartner.set(partner, [row]);
  }
  return [...byPartner.values()].reduce((most, each) => (each.length > most.length ? each : most), []);
}

export function linkAt(link: LinkSeries | undefined, atS: number, anchors: readonly Anchor[]): LinkHistory {
  const plotted: LinkHistory = { timeS: [], rangeM: [], filteredM: [], rxDbm: [], fpDbm: [], member: [] };
  if (!link) return plotted;
  const add = (timeS: number, valueOf: (column: (typeof COLUMNS)[number]) => number): void => {
    plotted.timeS.push(timeS - atS);
    for (const column of COLUMNS) plotted[column].push(Number.isNaN(valueOf(column)) ? null : valueOf(column));
  };

  const rows = rowsOfOnePartner(link, link.between(atS - LINK_SPAN_S, atS));
  const partner = rows.length > 0 && partnerAt(link, rows[0]);
  if (partner) plotted.pair = { kind: partner.factor > 0 ? "sum" : "difference", anchor: anchors[partner.index].id };

  // Of the ranges in one step, the wildest is shown, so that thinning hides no outlier.
  const wildness = (row: number): number => Math.abs(link.get(row, "rangeM") - link.get(row, "filteredM")) || 0;
  const byStep = new Map<number, number>();
  for (const row of rows) {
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
