import type { Anchor } from "../base/types.js";

/** How kits' apps and their users write anchor `0` or `CD37`: `A0`, `anchor 0`, `0xCD37`, `DWCD37`. */
const PREFIXES = ["", "a", "an", "anchor", "0x", "dw"];

const simplify = (id: string): string => id.toLowerCase().replace(/[\s_]/g, "");

/** Finds the user's anchor that a kit or a column's header means. */
export class AnchorNames {
  readonly #ids: Set<string>;
  readonly #idsBySpelling = new Map<string, string[]>();

  constructor(anchors: readonly Anchor[]) {
    this.#ids = new Set(anchors.map(({ id }) => id));
    for (const id of this.#ids) {
      this.#idsBySpelling.set(simplify(id), [...(this.#idsBySpelling.get(simplify(id)) ?? []), id]);
    }
  }

  /** `undefined` unless exactly one anchor fits. */
  find(name: string): string | undefined {
    if (this.#ids.has(name)) return name;
    const simple = simplify(name);
    // A bare letter is a prefix only before a small number: A123 is an id in hexadecimal.
    const bare = simple.replace(/^(?:0x|dw|anchor|an?(?=\d\d?$))/, "");
    const prefixes = /^\d\d?$/.test(bare) ? PREFIXES : PREFIXES.filter((prefix) => !/^an?$/.test(prefix));
    const fits = this.#idsBySpelling.get(simple) ?? prefixes.flatMap((p) => this.#idsBySpelling.get(p + bare) ?? []);
    return fits.length === 1 ? fits[0] : undefined;
  }
}
