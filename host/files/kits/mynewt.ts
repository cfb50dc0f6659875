/** The JSON of Decawave's apps for Mynewt, in metres. */
import { z } from "zod";
import { metres, parseJson } from "./json.js";
import type { Kit } from "./round.js";

/** Firmware with no floats in its `printf` prints a float's bits as a whole number, which is above this. */
const LEAST_FLOAT_BITS = 1e8;

const range = metres
  .transform((value) => (value < LEAST_FLOAT_BITS ? value : new Float32Array(Uint32Array.of(value).buffer)[0]))
  .refine(Number.isFinite);
const id = z.union([z.string().regex(/^\w{1,16}$/), z.int().transform(String)]);
const [ids, ranges] = [z.array(id), z.array(range)];
const raz = z.tuple([range], z.unknown()).transform(([rangeM]) => rangeM);

const SLOTS = Array.from({ length: 32 }, (_, slot) => slot);
/** Early firmware names no anchors. Its mask has a bit for the slot of each that answered. */
const slotsIn = (mask: number): string[] => SLOTS.filter((slot) => (mask >>> slot) & 1).map(String);

const nrngSchema = z.union([
  z
    .object({ utime: z.int(), nrng: z.object({ uid: ids, rng: ranges }) })
    .transform(({ utime, nrng }) => ({ utime, uid: undefined, ouid: nrng.uid, rng: nrng.rng })),
  z
    .object({ utime: z.int(), nrng: z.object({ mask: z.int(), uid: z.never().optional(), rng: ranges }) })
    .transform(({ utime, nrng }) => ({ utime, uid: undefined, ouid: slotsIn(nrng.mask), rng: nrng.rng })),
  z.object({ utime: z.int(), uid: id.optional(), ouid: ids, rng: ranges }),
]);

/** One request that all anchors answer: `{"utime":5000000,"nrng":{"rng":["3.9",…],"uid":["4101",…]}}`, or flat with `ouid`. */
export const MYNEWT_NRNG: Kit = {
  name: "Mynewt nrng",
  start: /\{\s*"utime"\s*:\s*\d+\s*,(?:\s*"nrng"|[^{[]*"ouid"\s*:\s*\[)/,
  parse(text) {
    const line = parseJson(text, nrngSchema);
    if (!line || line.rng.length !== line.ouid.length) return undefined;
    const heard = line.rng.map((rangeM, slot) => ({ anchor: line.ouid[slot], rangeM }));
    return { tag: line.uid, ranges: heard, clockS: line.utime / 1e6 };
  },
};

const twrSchema = z.union([
  z
    .object({ uid: id, twr: z.object({ uid: id, rng: range.optional(), raz: raz.optional() }) })
    .transform(({ uid, twr }) => ({ uid, ouid: twr.uid, raz: twr.rng ?? twr.raz })),
  z.object({ uid: id, ouid: id, raz }),
]);

/** A range between two nodes. Its `utime` is not used: it counts microseconds or radio ticks, as the firmware was built. */
export const MYNEWT_TWR: Kit = {
  name: "Mynewt twr",
  start: /\{\s*"utime"\s*:\s*\d+\s*,(?:\s*"twr"|[^{[]*"raz")/,
  parse(text) {
    const line = parseJson(text, twrSchema);
    if (line?.raz === undefined) return undefined;
    return { tag: line.uid, ranges: [{ anchor: line.ouid, rangeM: line.raz }], part: "any", isEitherWay: true };
  },
};
