/** Measures links with the firmware's own ranging, for the schemes whose ranges cannot tell. */
import { mean } from "../../base/numbers.js";
import type { Range } from "../../base/types.js";
import { type LinkQuality, signalOf } from "../../estimate/audit/link-quality.js";
import { idOf } from "../management/choice.js";
import type { Gateway, ManagedNode } from "../management/gateway.js";
import { playRally, type TimedRally } from "./probes.js";

/** A sound link gets the fewer if there are many links, and one that loses a rally gets the most, to tell how often. */
const RALLIES = { few: 2, usual: 4, most: 12, hopeless: 5 };
const MANY_LINKS = 100;
/** Neighbouring ranges of a rally share two of their three frames, which hides part of their noise from a step. */
const STEP_PER_SIGMA = Math.sqrt(2 / 3);

function qualityOf(ends: string[], rallies: readonly TimedRally[], tries: number): LinkQuality {
  const stepsM = rallies.flatMap(({ rangesM }) => rangesM.slice(1).map((rangeM, index) => rangeM - rangesM[index]));
  const sigmaM = Math.sqrt(mean(stepsM.map((stepM) => stepM ** 2))) / STEP_PER_SIGMA;
  return {
    ends,
    // A rally takes twice the frames of a range.
    loss: { due: tries, lost: tries * (1 - Math.sqrt(rallies.length / tries)) },
    ...signalOf(rallies),
    noise: rallies.length > 0 ? { sigmaM, count: stepsM.length / 2, couldBeMotion: false } : undefined,
  };
}

export async function rallyOver(
  gateway: Gateway,
  pairs: readonly ManagedNode[][],
  onLink: (share: number) => void,
): Promise<{ links: LinkQuality[]; ranges: Range[] }> {
  const [links, ranges]: [LinkQuality[], Range[]] = [[], []];
  const wanted = pairs.length > MANY_LINKS ? RALLIES.few : RALLIES.usual;
  for (const pair of pairs) {
    onLink(links.length / pairs.length);
    const rallies: TimedRally[] = [];
    let tries = 0;
    for (; tries < (rallies.length < tries ? RALLIES.most : wanted); tries++) {
      if (rallies.length === 0 && tries === RALLIES.hopeless) break;
      const rally = await playRally(gateway, pair);
      if (rally) rallies.push(rally);
    }
    const [tag, anchor] = pair.map(idOf);
    links.push(qualityOf([tag, anchor], rallies, tries));
    for (const { rangesM, ...rest } of rallies)
      ranges.push(...rangesM.map((rangeM) => ({ ...rest, tag, anchor, rangeM })));
  }
  return { links, ranges };
}
