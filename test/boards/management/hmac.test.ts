import { createHash, createHmac } from "node:crypto";
import { afterAll, beforeAll, expect, it } from "vitest";
import { Random } from "../../../host/sim/random.js";
import { Runtime } from "../../firmware/runtime/runtime.js";

const [KEY_AT, DATA_AT, RESULT_AT] = [0x0804_0000, 0x0804_1000, 0x2001_6800];
let machine;
beforeAll(async () => void ({ machine } = await Runtime.open()));
afterAll(() => machine?.close());

function hmacOnArm(key, data) {
  machine.write(KEY_AT, key);
  machine.write(DATA_AT, data);
  machine.call("hmac_sha256", [KEY_AT, key.length, DATA_AT, data.length, RESULT_AT]);
  return Buffer.from(machine.read(RESULT_AT, 32)).toString("hex");
}

const LONG_TEXT =
  "This is a test using a larger than block-size key and a larger than block-size data. " +
  "The key needs to be hashed before being used by the HMAC algorithm.";

// The fifth is published cut to 128 bits.
it.each([
  [1, Buffer.alloc(20, 0x0b), "Hi There", "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7"],
  [2, "Jefe", "what do ya want for nothing?", "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"],
  [
    3,
    Buffer.alloc(20, 0xaa),
    Buffer.alloc(50, 0xdd),
    "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe",
  ],
  [
    4,
    Array.from({ length: 25 }, (_, n) => n + 1),
    Buffer.alloc(50, 0xcd),
    "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b",
  ],
  [5, Buffer.alloc(20, 0x0c), "Test With Truncation", "a3b6167473100ee06e0c796c2955552b"],
  [
    6,
    Buffer.alloc(131, 0xaa),
    "Test Using Larger Than Block-Size Key - Hash Key First",
    "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
  ],
  [7, Buffer.alloc(131, 0xaa), LONG_TEXT, "9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2"],
])("the image's HMAC-SHA-256 passes test case %d of RFC 4231", (_, key, data, mac) => {
  expect(hmacOnArm(Buffer.from(key), Buffer.from(data)).slice(0, mac.length)).toBe(mac);
});

it("its HMAC and digest are Node's at every length around the ends of a block, and for the longest module", () => {
  const random = new Random(1);
  const bytes = (length) => Uint8Array.from({ length }, () => random.u32());
  for (const length of [...Array(200).keys(), 16_384]) {
    const [key, data] = [bytes(1 + (length % 100)), bytes(length)];
    expect(hmacOnArm(key, data)).toBe(createHmac("sha256", key).update(data).digest("hex"));
    machine.call("sha256", [DATA_AT, length, RESULT_AT]);
    expect(Buffer.from(machine.read(RESULT_AT, 32))).toEqual(createHash("sha256").update(data).digest());
  }
});
