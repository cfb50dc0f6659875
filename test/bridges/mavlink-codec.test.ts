import { setImmediate } from "node:timers/promises";
import { common, MavLinkProtocolV1, minimal } from "node-mavlink";
import { expect, it } from "vitest";
import { create, Decoder, encode } from "../../host/bridges/mavlink/codec.js";
import { Random } from "../../host/sim/random.js";

const attitude = (timeBootMs) =>
  encode({ system: 1, component: 1, sequence: 0, message: create(common.Attitude, { timeBootMs, roll: 1 }) });

async function decoded(chunks) {
  const messages = [];
  const decoder = new Decoder(({ message }) => messages.push(message));
  for (const chunk of chunks) {
    decoder.push(chunk);
    await setImmediate();
  }
  return messages;
}

it("reads MAVLink 1, and MAVLink 2 a byte at a time with its zeros cut off", async () => {
  const old = new MavLinkProtocolV1(1, 1).serialize(create(minimal.Heartbeat, { autopilot: 3 }), 0);
  const messages = await decoded([old, ...[...attitude(7)].map((byte) => Buffer.of(byte))]);
  expect(messages).toMatchObject([{ autopilot: 3 }, { timeBootMs: 7, roll: 1, yaw: 0 }]);
});

it("finds its footing again after noise, cut packets and a console's text, and invents nothing", async () => {
  const random = new Random(1);
  const noise = () => Buffer.from(Array.from({ length: random.u32() % 300 }, () => random.u32()));
  const stamps = Array.from({ length: 50 }, (_, index) => index + 1);
  // A false start may claim up to 280 bytes, and the packets in them are lost.
  const lost = Buffer.concat(Array.from({ length: 15 }, () => attitude(0)));
  const chunks = stamps.flatMap((ms) => [noise(), attitude(9999).subarray(0, 1 + (ms % 15)), lost, attitude(ms)]);
  const messages = await decoded([Buffer.from("nsh> ".repeat(2000)), ...chunks]);
  expect(messages.map(({ timeBootMs }) => timeBootMs).filter((ms) => ms !== 0)).toEqual(stamps);
});
