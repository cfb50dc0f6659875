/** One tag's last seconds, for the plot of x, y and z. */
import { isFresh, toMillimetres } from "./frame.js";
import type { PlaceSeries, TagHistory } from "./history.js";
import { PLACE_SPAN_S, type PlaceHistory } from "./messages.js";

/** One for every two or three pixels. */
const STEPS = 300;

export function placesAt(tag: TagHistory | undefined, atS: number): PlaceHistory {
  const stepS = PLACE_SPAN_S / STEPS;
  // On a fixed grid of time, so that the lines do not shimmer.
  const timesS = Array.from({ length: STEPS }, (_, step) =>
    Math.min(atS, (Math.ceil(atS / stepS) - STEPS + 1 + step) * stepS),
  );
  const linesOf = (series: PlaceSeries | undefined): (number | null)[][] => {
    const rows = timesS.map((timeS) => (series && isFresh(series, timeS) ? series.lastAt(timeS) : -1));
    return (["xM", "yM", "zM"] as const).map((column) =>
      rows.map((row) => (series && row >= 0 ? toMillimetres(series.get(row, column)) : null)),
    );
  };
  return {
    timeS: timesS.map((timeS) => Math.round((timeS - atS) * 1000) / 1000),
    fixes: linesOf(tag?.fixes),
    truth: linesOf(tag?.truth),
  };
}
