import type { Fix, Range, Reading } from "./types.js";

/** Readings in order of arrival. They come in batches, because one promise for each would halve the speed. */
export type Source<Item extends Reading = Range> = AsyncIterable<readonly Item[]> | Iterable<readonly Item[]>;

/** Turns readings into fixes. Its output depends on them and their order alone, never on their batching or the wall clock. */
export interface Estimator {
  /** Takes the next ranges and samples, and returns the fixes that they complete. */
  push(readings: readonly Reading[]): Fix[];
  /** Returns the fixes that were still waiting for more ranges. */
  finish(): Fix[];
}

export interface Sink {
  /** A returned promise holds the source back, as a file wants and a live receiver must not. */
  write(fixes: readonly Fix[]): void | Promise<void>;
}

/** Source, estimator, fixes: the one path that every command and the library take. */
export async function* estimate(source: Source<Reading>, estimator: Estimator): AsyncGenerator<Fix[]> {
  for await (const readings of source) {
    const fixes = estimator.push(readings);
    if (fixes.length > 0) yield fixes;
  }
  const lastFixes = estimator.finish();
  if (lastFixes.length > 0) yield lastFixes;
}

export async function runPipeline(
  source: Source<Reading>,
  estimator: Estimator,
  sinks: readonly Sink[],
): Promise<void> {
  for await (const fixes of estimate(source, estimator)) {
    for (const sink of sinks) await sink.write(fixes);
  }
}
