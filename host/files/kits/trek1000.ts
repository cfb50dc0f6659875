import type { Kit } from "./round.js";

/** Mask, four or eight ranges in mm, two counters, the clock, then the sender's role, the tag and the sender's anchor. */
const MC_LINE =
  /^mc ([0-9a-f]{2})((?: [0-9a-f]{8}){4,8}) [0-9a-f]{1,8} [0-9a-f]{1,2} ([0-9a-f]{1,10}) [at](\d{1,5}):\d/i;

/** The TREK1000's line, which its many descendants keep. Its `mr` lines repeat it uncorrected; `ma` is between anchors. */
export const TREK1000_MC: Kit = {
  name: "TREK1000 mc",
  start: /\bmc [0-9a-f]{2} [0-9a-f]{8} /i,
  parse(text) {
    const match = MC_LINE.exec(text);
    if (!match) return undefined;
    const [, maskText, rangesText, clock, tag] = match;
    const mask = parseInt(maskText, 16);
    const slots = rangesText.trim().split(" ");
    // A missing range is 0 or -1.
    const heard = slots.map((hex, slot) => ({ anchor: `${slot}`, rangeM: (parseInt(hex, 16) | 0) / 1000 }));
    // Firmware that adds a field at the end has given the mask's place to an alarm flag, which is mostly 0.
    const hasMask = mask !== 0 && !/^\d*\s+[0-9a-f]{4}\b/i.test(text.slice(match[0].length));
    // A short field is a placeholder or a timer that wraps within a minute.
    return {
      tag,
      clock: clock.length >= 8 ? clock : undefined,
      ranges: hasMask ? heard.filter((_, slot) => mask & (1 << slot)) : heard,
    };
  },
};
