/** What the user is told: what fixes the frame, and why a node has no fix. */
import { counted } from "../../base/numbers.js";
import type { Warn } from "../../base/types.js";
import type { Freedom } from "./freedom.js";

/** A node that is out for less than this, as after a lost frame, is not worth a warning. */
const PATIENCE_S = 1;

export const REASONS = {
  loose: (links: number, needed: number): string =>
    `it has ranges to ${counted(links, "placed node")}, and needs ${needed}, or better one more`,
  ambiguous: (apartM: number, advice: string): string =>
    `two places ${apartM.toFixed(1)} m apart fit its ranges alike; a range to another node${advice} would settle it`,
  misfit: "no place fits its ranges; check their unit, the antenna delays and any known positions",
};

function describeFrame({ directions, pivot }: Freedom, pins: readonly string[], isUpright: boolean): string {
  const named = `the known ${pins.length === 1 ? "position" : "positions"} of ${pins.join(", ")}`;
  if (directions.length === 0) return `the frame is fixed by ${named}`;
  const kept = "then kept by moving the nodes as little as their ranges allow";
  if (pivot) {
    const open =
      directions.length === 1
        ? "which mirror image"
        : `how it is turned about ${directions.length === 3 || isUpright ? "that point" : "their line"}, and which mirror image,`;
    return `${named} cannot fix the whole frame: ${open} is chosen at the first fix, and ${kept}`;
  }
  const axes = isUpright
    ? "z is the height, and x runs along their widest spread"
    : "x runs along their widest spread and z along the narrowest";
  return `the frame starts at the centre of the nodes, where ${axes}; it is ${kept}, so it follows the group, and may be a mirror image of the room`;
}

export class Notes {
  readonly #said = new Set<string>();
  /** Nodes with no fix now. */
  readonly #unplaced = new Map<string, { sinceS: number; kind: string; reason: string }>();
  readonly #everPlaced = new Set<string>();

  constructor(private readonly warn: Warn) {}

  once(code: string, message: string, tag?: string, key = message): void {
    if (this.#said.has(key)) return;
    this.#said.add(key);
    this.warn({ code, message, ...(tag !== undefined && { tag }) });
  }

  frame(freedom: Freedom, pins: readonly string[], isUpright: boolean): void {
    const key = `frame ${freedom.directions.length} ${pins.length > 0} ${isUpright}`;
    if (!this.#said.has(key)) this.once("relative-frame", describeFrame(freedom, pins, isUpright), undefined, key);
  }

  placed(id: string): void {
    this.#unplaced.delete(id);
    this.#everPlaced.add(id);
  }

  unplaced(id: string, timeS: number, kind: keyof typeof REASONS, reason: string): void {
    const sinceS = this.#unplaced.get(id)?.sinceS ?? timeS;
    this.#unplaced.set(id, { sinceS, kind, reason });
    if (timeS - sinceS >= PATIENCE_S) this.#explain(id, kind, reason);
  }

  /** A short log may end before the patience does. */
  finish(): void {
    for (const [id, { kind, reason }] of this.#unplaced) if (!this.#everPlaced.has(id)) this.#explain(id, kind, reason);
  }

  #explain(id: string, kind: string, reason: string): void {
    this.once("unplaced-node", `no position for node "${id}": ${reason}`, id, `${kind} ${id}`);
  }
}
