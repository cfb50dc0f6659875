/** The shell of a DWM1001 tag. Lengths are metres. */
import type { Kit, KitRound } from "./round.js";

const ID = "([0-9A-Fa-f]{4})";
/** Always two decimals, so a number that was cut short does not pass. */
const METRES = String.raw`(-?\d{1,7}\.\d{2,6})`;
const LES_ITEM = new RegExp(String.raw`^${ID}\[${METRES},${METRES},${METRES}\]=${METRES}$`);
const LEC_ITEM = new RegExp(String.raw`^AN\d+,${ID},${METRES},${METRES},${METRES},${METRES}$`);
const LEC_ITEM_CELLS = 6;

function toRound(items: string[], pattern: RegExp): KitRound | undefined {
  const ranges: KitRound["ranges"] = [];
  for (const item of items) {
    const match = pattern.exec(item);
    if (!match) return undefined;
    const [xM, yM, zM, rangeM] = match.slice(2).map(Number);
    ranges.push({ anchor: match[1].toUpperCase(), rangeM, anchorAt: { xM, yM, zM } });
  }
  return { ranges };
}

/** `ID[x,y,z]=range` for each anchor, then the module's own result. */
export const DWM1001_LES: Kit = {
  name: "DWM1001 les",
  start: new RegExp(String.raw`\b${ID}\[-?\d+\.\d+,`),
  parse: (text) =>
    toRound(
      text
        .split(/\s(?:le_us|est\[)/)[0]
        .trim()
        .split(/\s+/),
      LES_ITEM,
    ),
};

/** `DIST,n`, then `ANk,id,x,y,z,range` n times, then the module's own result. */
export const DWM1001_LEC: Kit = {
  name: "DWM1001 lec",
  start: /\bDIST,\d+,AN\d/,
  parse(text) {
    const [, count, ...cells] = text.split(",POS")[0].split(",");
    if (cells.length !== Number(count) * LEC_ITEM_CELLS) return undefined;
    const item = (index: number): string => cells.slice(index * LEC_ITEM_CELLS, (index + 1) * LEC_ITEM_CELLS).join();
    return toRound([...Array(Number(count)).keys()].map(item), LEC_ITEM);
  },
};

/** A listener prints these for `lec`, and a tag for `lep`. */
export const DWM1001_POSITION = /^POS,(?:\d+,[0-9A-F]{4},)?-?\d+\.\d\d,-?\d+\.\d\d,/;
