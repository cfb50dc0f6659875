import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { crc32 } from "../../host/base/crc32.js";
import { stuff, unstuff } from "../../host/wire/cobs.js";
import { encodeMessage, WireDecoder } from "../../host/wire/framing.js";

const seeded = { seed: 28, numRuns: 300 };
const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(" ", ""), "hex"));
const run = (first, last) => Buffer.from(Array.from({ length: last - first + 1 }, (_, i) => first + i)).toString("hex");
const encode = (message) => encodeMessage(message, message.payload);
const anyMessage = fc.record({
  type: fc.nat(255),
  session: fc.nat(0xffff),
  sequence: fc.nat(0xffff),
  payload: fc.oneof(
    fc.uint8Array({ maxLength: 40, max: 2 }),
    fc.uint8Array({ maxLength: 512, min: 1, size: "max" }),
    fc.constant(new Uint8Array(512).fill(1)),
  ),
});
const sample = { type: 1, session: 2, sequence: 3, payload: hex("11 22 33") };

function decode(...chunks) {
  const warnings = [];
  const decoder = new WireDecoder((warning) => warnings.push(warning.message));
  return { messages: chunks.flatMap((chunk) => decoder.push(chunk)), counters: decoder.counters, warnings };
}

describe("published vectors", () => {
  it.each([
    ["", 0],
    ["123456789", 0xcbf43926],
    ["The quick brown fox jumps over the lazy dog", 0x414fa339],
  ])("CRC-32 of %j", (text, crc) => expect(crc32(Buffer.from(text))).toBe(crc));

  // The examples in Wikipedia's article on COBS.
  it.each([
    ["00", "01 01"],
    ["00 00", "01 01 01"],
    ["00 11 00", "01 02 11 01"],
    ["11 22 00 33", "03 11 22 02 33"],
    ["11 22 33 44", "05 11 22 33 44"],
    ["11 00 00 00", "02 11 01 01 01"],
    [run(1, 254), `ff ${run(1, 254)}`],
    [run(0, 254), `01 ff ${run(1, 254)}`],
    [run(1, 255), `ff ${run(1, 254)} 02 ff`],
    [`${run(2, 255)} 00`, `ff ${run(2, 255)} 01 01`],
    [`${run(3, 255)} 00 01`, `fe ${run(3, 255)} 02 01`],
  ])("COBS example %#", (plain, stuffed) => {
    expect(stuff(hex(plain))).toEqual(hex(stuffed));
    expect(unstuff(hex(stuffed))).toEqual(hex(plain));
  });

  it("accepts the empty block that some encoders put after a full one", () => {
    expect(unstuff(hex(`ff ${run(1, 254)} 01`))).toEqual(hex(run(1, 254)));
  });
});

describe("the wire decoder", () => {
  it("returns what was encoded, one byte at a time or all at once", () => {
    fc.assert(
      fc.property(fc.array(anyMessage, { maxLength: 4 }), (messages) => {
        const bytes = Buffer.concat(messages.map(encode));
        const whole = decode(bytes);
        expect(whole.messages).toEqual(messages);
        expect(decode(...Array.from(bytes, (byte) => Uint8Array.of(byte)))).toEqual(whole);
      }),
      { ...seeded, numRuns: 100 },
    );
  });

  it("reads the first whole message after any noise, even with no zero between them", () => {
    const noise = fc.nat(1).chain((min) => fc.uint8Array({ min, maxLength: 2500, size: "max" }));
    fc.assert(
      fc.property(noise, anyMessage, (bytes, message) => {
        expect(decode(bytes, encode(message)).messages).toEqual([message]);
      }),
      seeded,
    );
  });

  it("loses only the message in which a byte is changed, dropped or added, and counts it", () => {
    const fault = fc.constantFrom("change", "drop", "add");
    fc.assert(
      fc.property(anyMessage, fault, fc.nat(), fc.integer({ min: 1, max: 255 }), (message, kind, where, value) => {
        const bytes = [...encode(message)];
        const at = 2 + (where % (bytes.length - 4));
        bytes.splice(at, kind === "add" ? 0 : 1, ...(kind === "drop" ? [] : [bytes[at] ^ value]));
        const { messages, counters: c } = decode(encode(sample), Uint8Array.from(bytes), encode(sample));
        expect(messages).toEqual([sample, sample]);
        expect(c.badChecksumFrames + c.badStuffingFrames + c.shortFrames + c.oversizeFrames).toBeGreaterThan(0);
      }),
      seeded,
    );
  });

  it("counts each kind of damage apart, and neither a late start nor idle zeros as damage", () => {
    const badChecksum = encode(sample).map((byte) => (byte === 0x22 ? 0x23 : byte));
    const endless = new Uint8Array(1e6).fill(7);
    const { counters } = decode(hex("09 01 00 00 00  05 01 00  02 01 00"), badChecksum, endless, hex("00"));
    expect(counters).toMatchObject({
      messages: 0,
      partialFrames: 1,
      badStuffingFrames: 1,
      shortFrames: 1,
      badChecksumFrames: 1,
      oversizeFrames: 1,
    });
  });

  it("names another version, once", () => {
    const body = Buffer.from(hex("02 01 0000 0000 aa 00000000"));
    body.writeUInt32LE(crc32(body.subarray(0, -4)), body.length - 4);
    const { messages, counters, warnings } = decode(stuff(body), hex("00"), stuff(body), hex("00"));
    expect([messages, counters.otherVersionMessages]).toEqual([[], 2]);
    expect(warnings).toEqual([expect.stringMatching(/version 2.*version 1: update uwbloc/)]);
  });

  it("refuses to encode a payload that no decoder would take", () => {
    expect(() => encodeMessage(sample, new Uint8Array(513))).toThrow(/513 bytes/);
  });
});
