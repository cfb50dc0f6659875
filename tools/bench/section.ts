/** One measured figure. A figure with a target fails the run if it misses it. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  decimals?: number;
  atLeast?: number;
  atMost?: number;
}

/** Gets an empty folder, which is removed afterwards. */
export type Section = (scratchFolder: string) => Figure[] | Promise<Figure[]>;

export const named = (prefix: string, figures: Figure[]): Figure[] =>
  figures.map((figure) => ({ ...figure, name: `${prefix}: ${figure.name}` }));
