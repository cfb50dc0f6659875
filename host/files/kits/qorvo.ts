/** The command line firmware of Qorvo's DWM3001CDK. Lengths are centimetres. */
import { z } from "zod";
import { parseJson } from "./json.js";
import type { Kit, KitRound } from "./round.js";

const CM_PER_M = 100;
const MEASUREMENT = /^(0x[0-9a-f]+)\]?,\s*status="(?:SUCCESS",\s*distance\[cm\]=(-?\d{1,6})[,\]]|(?!SUCCESS)\w+")/i;

/** `SESSION_INFO_NTF: {…`, then `[mac_address=0x0001, status="SUCCESS", distance[cm]=91]` on that line or on one each. */
export const QORVO_SESSION: Kit = {
  name: "Qorvo DWM3001CDK",
  start: /SESSION_INFO_NTF:\s*\{|\[mac_address=/,
  parse(text) {
    const [opening, ...measurements] = text.split("[mac_address=");
    const ranges: KitRound["ranges"] = [];
    for (const measurement of measurements) {
      const match = MEASUREMENT.exec(measurement);
      if (!match) return undefined;
      if (match[2]) ranges.push({ anchor: match[1], rangeM: Number(match[2]) / CM_PER_M });
    }
    const isClosed = text.includes("}");
    return { ranges, part: opening ? (isClosed ? undefined : "first") : isClosed ? "last" : "middle" };
  },
};

const blockSchema = z.object({
  results: z.array(z.object({ Addr: z.string().regex(/^\w{1,18}$/), Status: z.string(), D_cm: z.number().optional() })),
});

/** Older firmware: `{"Block":0, "results":[{"Addr":"0x0001","Status":"Ok","D_cm":50}]}`. */
export const QORVO_JSON: Kit = {
  name: "Qorvo DWM3001CDK JSON",
  start: /\{\s*"Block"\s*:\s*\d+\s*,\s*"results"/,
  parse(text) {
    const results = parseJson(text, blockSchema)?.results.filter(({ Status }) => Status === "Ok");
    return results && { ranges: results.map(({ Addr, D_cm = 0 }) => ({ anchor: Addr, rangeM: D_cm / CM_PER_M })) };
  },
};

const twrSchema = z.object({
  TWR: z.object({ a16: z.string().regex(/^\w{1,18}$/), S: z.string(), "D cm": z.number().optional() }),
});

/** Its first firmware, a range to a line: `{"TWR": {"R":7,"a16":"0x0001","S":"OK","D cm":50}}`. */
export const QORVO_TWR: Kit = {
  name: "Qorvo DWM3001CDK TWR",
  start: /\{\s*"TWR"\s*:\s*\{(?=[^}]*"D cm")/,
  parse(text) {
    const line = parseJson(text, twrSchema)?.TWR;
    if (!line) return undefined;
    const rangeCm = /^err/i.test(line.S) ? 0 : (line["D cm"] ?? 0);
    return { ranges: [{ anchor: line.a16, rangeM: rangeCm / CM_PER_M }], part: "any" };
  },
};
