/** Points of a function, by rising input. */
export type Curve = readonly (readonly [input: number, output: number])[];

/** Linear between points, and the end point's value beyond either end. */
export function interpolate(curve: Curve, input: number): number {
  const above = curve.findIndex(([at]) => at >= input);
  if (above <= 0) return curve[above === 0 ? 0 : curve.length - 1][1];
  const [[x0, y0], [x1, y1]] = [curve[above - 1], curve[above]];
  return y0 + ((y1 - y0) * (input - x0)) / (x1 - x0);
}
