/** Joins live samples to a live stream of anything. */
import type { Sample } from "./types.js";

/** Live samples. Each call replaces the receiver, and `undefined` removes it. */
export interface SampleFeed {
  listen(receive: ((samples: Sample[]) => void) | undefined): void;
}

/** The items of a live stream and the batches of a feed, in order of arrival, until the stream ends. */
export async function* asTheyCome<Item>(
  stream: AsyncIterable<Item>,
  feed: SampleFeed | undefined,
): AsyncGenerator<{ item: Item } | { samples: Sample[] }> {
  const waiting: ({ item: Item } | { samples: Sample[] })[] = [];
  let wake = (): void => {};
  let isOver = false;
  const add = (arrival: (typeof waiting)[number]): void => {
    waiting.push(arrival);
    wake();
  };
  async function pump(): Promise<void> {
    for await (const item of stream) {
      if (isOver) return;
      add({ item });
    }
  }
  feed?.listen((samples) => add({ samples }));
  const pumping = pump();
  const end = (): void => {
    isOver = true;
    wake();
  };
  pumping.then(end, end);
  try {
    while (!isOver || waiting.length > 0) {
      if (waiting.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      yield* waiting.splice(0);
    }
    await pumping;
  } finally {
    isOver = true;
    feed?.listen(undefined);
  }
}
