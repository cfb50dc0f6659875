/** Points of a function, by rising input. */
export type Curve = readonly (readonly [input: number, output: number])[];

/** Linear between points, and the end point's value beyond either end. */
export function interpolate(curve: Curve, input: number): number {
  let above = 0;
  while (above < curve.length && !(curve[above][0] >= input)) above++;
  if (above === 0 || above === curve.length) return curve[Math.max(0, above - 1)][1];
  const [low, high] = [curve[above - 1], curve[above]];
  return low[1] + ((high[1] - low[1]) * (input - low[0])) / (high[0] - low[0]);
}
