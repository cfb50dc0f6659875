/** The standard atmosphere near the ground: R T / (g M) at 15 °C. */
const SCALE_HEIGHT_M = 8434;

/** Turns pressures, in any one unit, into heights. They say nothing of the floor's, so they count from the first. */
export function barometer(): (pressure: number) => number {
  let first: number | undefined;
  return (pressure) =>
    pressure > 0 && pressure < Infinity ? SCALE_HEIGHT_M * Math.log((first ??= pressure) / pressure) : NaN;
}
