import type { Anchor } from "../base/types.js";

/** How kits' apps and their users write anchor `0` or `CD37`: `A0`, `anchor 0`, `0xCD37`, `DWCD37`. */
const PREFIXES = ["", "a", "an", "anchor", "0x", "dw"];

const simplify = (id: string): string => id.toLowerCase().replace(/[\s_]/g, "");

/** Pandas, NumPy and MATLAB save the id 103 as `103.0` or `1.03e+02`. */
export function withoutDecimals(id: string): string {
  const number = /^\d+[.,](?:0+|\d+e\+\d+)$/i.test(id) ? Number(id.replace(",", ".")) : NaN;
  return Number.isSafeInteger(number) ? `${number}` : id;
}

/** The number that an id spells beyond doubt: `103`, `103.0` or `0x67`, and `A3` for a small one. */
function numberOf(id: string): number | undefined {
  const digits = withoutDecimals(simplify(id)).replace(/^(?:anchor|an?)(?=\d\d?$)/, "");
  return /^(?:0|[1-9]\d{0,14}|0x[\da-f]{1,12})$/.test(digits) ? Number(digits) : undefined;
}

/** Finds the user's anchor that a kit or a column's header means. */
export class AnchorNames {
  readonly #ids: Set<string>;
  readonly #idsBySpelling = new Map<string, string[]>();
  readonly #idsByNumber = new Map<number | undefined, string[]>();

  constructor(anchors: readonly Anchor[]) {
    this.#ids = new Set(anchors.map(({ id }) => id));
    for (const id of this.#ids) {
      this.#idsBySpelling.set(simplify(id), [...(this.#idsBySpelling.get(simplify(id)) ?? []), id]);
      this.#idsByNumber.set(numberOf(id), [...(this.#idsByNumber.get(numberOf(id)) ?? []), id]);
    }
    this.#idsByNumber.delete(undefined);
  }

  get isEmpty(): boolean {
    return this.#ids.size === 0;
  }

  /** `undefined` unless exactly one anchor fits. */
  find(name: string): string | undefined {
    if (this.#ids.has(name)) return name;
    const simple = simplify(name);
    // A bare letter is a prefix only before a small number: A123 is an id in hexadecimal.
    const bare = simple.replace(/^(?:0x|dw|anchor|an?(?=\d\d?$))/, "");
    const prefixes = /^\d\d?$/.test(bare) ? PREFIXES : PREFIXES.filter((prefix) => !/^an?$/.test(prefix));
    const spelt = this.#idsBySpelling.get(simple) ?? prefixes.flatMap((p) => this.#idsBySpelling.get(p + bare) ?? []);
    const fits = spelt.length > 0 ? spelt : (this.#idsByNumber.get(numberOf(name)) ?? []);
    return fits.length === 1 ? fits[0] : undefined;
  }
}
