interface Entry {
  timeS: number;
  order: number;
  action: () => void;
}

const isBefore = (a: Entry, b: Entry): boolean => a.timeS < b.timeS || (a.timeS === b.timeS && a.order < b.order);

/** Actions in simulated time, in a binary heap. Those at one time run in the order they were added. */
export class EventQueue {
  nowS = 0;
  readonly #heap: Entry[] = [];
  #added = 0;

  at(timeS: number, action: () => void): void {
    const entry = { timeS: Math.max(timeS, this.nowS), order: this.#added++, action };
    const heap = this.#heap;
    let index = heap.length;
    for (; index > 0 && isBefore(entry, heap[(index - 1) >> 1]); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1];
    heap[index] = entry;
  }

  runUntil(timeS: number): void {
    while (this.#heap.length > 0 && this.#heap[0].timeS <= timeS) {
      const entry = this.#takeFirst();
      this.nowS = entry.timeS;
      entry.action();
    }
    this.nowS = timeS;
  }

  #takeFirst(): Entry {
    const heap = this.#heap;
    const first = heap[0];
    const last = heap[heap.length - 1];
    heap.pop();
    let index = 0;
    for (let child = 1; child < heap.length; index = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], last)) break;
      heap[index] = heap[child];
    }
    if (heap.length > 0) heap[index] = last;
    return first;
  }
}
