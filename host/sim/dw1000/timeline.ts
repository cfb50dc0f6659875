import type { EventQueue } from "../event-queue.js";

/** Future steps of one operation, which can be called off together. */
export class Timeline {
  #generation = 0;

  constructor(private readonly events: EventQueue) {}

  at(timeS: number, action: () => void): void {
    const generation = this.#generation;
    this.events.at(timeS, () => generation === this.#generation && action());
  }

  cancel(): void {
    this.#generation++;
  }
}
