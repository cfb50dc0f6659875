/** What Makerfabs' ESP32 UWB and MaUWB boards print with their example sketches. */
import { z } from "zod";
import { metres, parseJson } from "./json.js";
import type { Kit } from "./round.js";

const CM_PER_M = 100;

const linksSchema = z.object({ links: z.array(z.object({ A: z.string().regex(/^\w{1,16}$/), R: metres })) });
const slotsSchema = z.object({ id: z.int(), range: z.array(z.number()) });

/** `{"links":[{"A":"1782","R":"2.5"}]}`, in metres. */
export const MAKERFABS_LINKS: Kit = {
  name: "Makerfabs JSON",
  start: /\{\s*"links"\s*:/,
  parse(text) {
    const links = parseJson(text, linksSchema)?.links;
    return links && { ranges: links.map(({ A, R }) => ({ anchor: A.toUpperCase(), rangeM: R })) };
  },
};

/** `{"id":0,"range":[250,0,…]}`, in centimetres by the anchor's number. */
export const MAUWB_JSON: Kit = {
  name: "MaUWB JSON",
  start: /\{\s*"id"\s*:\s*\d+\s*,\s*"range"\s*:/,
  parse(text) {
    const report = parseJson(text, slotsSchema);
    const ranges = report?.range.map((cm, slot) => ({ anchor: `${slot}`, rangeM: cm / CM_PER_M }));
    return report && ranges && { tag: `${report.id}`, ranges };
  },
};

const NUMBERS = String.raw`\((-?\d{1,7}(?:,-?\d{1,7})*)\)`;
const AT_RANGE = new RegExp(String.raw`^AT\+RANGE=tid:(\d{1,5}),.*?range:${NUMBERS}`);
const AT_ANCHOR_IDS = new RegExp(`ancid:${NUMBERS}`);

/** The MaUWB module's own report, in centimetres. Newer firmware says which anchor is in each slot. */
export const MAUWB_AT: Kit = {
  name: "MaUWB AT+RANGE",
  start: /AT\+RANGE=tid:/,
  parse(text) {
    const match = AT_RANGE.exec(text);
    if (!match) return undefined;
    const slots = match[2].split(",");
    const ids = text.includes("ancid") ? AT_ANCHOR_IDS.exec(text)?.[1].split(",") : slots.map((_, slot) => `${slot}`);
    if (ids?.length !== slots.length) return undefined;
    const ranges = slots.map((cm, slot) => ({ anchor: ids[slot], rangeM: Number(cm) / CM_PER_M }));
    return { tag: match[1], ranges: ranges.filter(({ anchor }) => anchor !== "-1") };
  },
};
