import type { Fix } from "../../base/types.js";
import type { Address } from "../address.js";
import type { Setting } from "../destination.js";

/** In this long, every tag that is fast enough to fly on has been heard. */
const LISTEN_S = 0.3;
/** Several rounds of any such tag, even with losses. */
const MISSING_AFTER_S = 3;

/** The one tag that is on the vehicle. Once chosen, it never changes. */
export class VehicleTag {
  id: string | undefined;
  readonly #isGuessed: boolean;
  readonly #heard = new Set<string>();
  #firstS: number | undefined;
  #hasWarned = false;

  constructor(
    private readonly address: Address,
    private readonly setting: Pick<Setting, "tags" | "warn">,
  ) {
    const { tags } = setting;
    this.id = address.text("tag") ?? tags?.[0];
    this.#isGuessed = this.id === undefined;
    if (tags && tags.length > 1 && address.text("tag") === undefined) throw this.#ambiguous(tags);
  }

  /** Throws if there are several to choose from. After the choice it only warns, since the vehicle may be in the air. */
  hear(fixes: readonly Pick<Fix, "tag" | "timeS">[]): void {
    if (fixes.length === 0) return;
    const heard = this.#heard;
    for (const { tag } of fixes) heard.add(tag);
    this.#firstS ??= fixes[0].timeS;
    const listenedS = fixes[fixes.length - 1].timeS - this.#firstS;
    if (this.id === undefined) {
      if (heard.size > 1) throw this.#ambiguous([...heard]);
      if (listenedS >= LISTEN_S) [this.id] = heard;
    } else if (this.#isGuessed && heard.size > 1) {
      this.#warnOnce(`stays with tag ${this.id}, though there are now several; to be sure, add ?tag=ID to the URL`);
    } else if (!heard.has(this.id) && listenedS > MISSING_AFTER_S) {
      this.#warnOnce(`has had no position of tag ${this.id} yet, only of ${[...heard].join(", ")}`);
    }
  }

  #ambiguous(tags: readonly string[]): Error {
    return this.address.mistake(
      `a vehicle takes one tag, but there are several (${tags.join(", ")}); add ?tag=ID to the URL`,
    );
  }

  #warnOnce(message: string): void {
    if (!this.#hasWarned) this.setting.warn({ code: "vehicle-tag", message: `${this.address.name} ${message}` });
    this.#hasWarned = true;
  }
}
