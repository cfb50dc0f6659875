import { onTestFinished } from "vitest";
import { MessageType, ReplyMessage } from "../../host/base/layout/index.js";
import { lab } from "../../host/sim/built-in.js";
import { createFirmwareEngine } from "../../host/sim/firmware/engine.js";
import { encodeMessage, WireDecoder } from "../../host/wire/framing.js";
import { simulate } from "../sim/support.js";

export { earlyArmingImage, imageWith } from "../../tools/bench/silicon.js";

/** A simulation on the firmware engine, closed when the test ends. `options` are the engine's, and the seed. */
export function emulate(scenario, { seed, ...options } = {}) {
  const simulation = simulate(scenario, { seed, engine: createFirmwareEngine(options) });
  onTestFinished(() => simulation.close());
  return Object.assign(simulation, { hardware: (id) => simulation.engine.hardware(simulation.board(id)) });
}

/** One tag, 101, and one anchor, 1, which is on USB. */
export const pair = ({ simulation, ...changes } = {}) => ({
  ...lab(1, 1),
  ...changes,
  simulation: { usb: 1, loss: 0, ...simulation },
});

/** Runs for `seconds` more, and returns the messages that reached the host. */
export function messagesOver(simulation, seconds) {
  return new WireDecoder(() => {}).push(simulation.advanceTo(simulation.timeS + seconds).serial);
}

/** Gives a command to the board on USB. Returns its reply, or undefined if none comes within `seconds`. */
export function command(simulation, type, payload = new Uint8Array(), seconds = 0.05) {
  simulation.engine.writeSerial(simulation.usbBoard, encodeMessage({ type, session: 7, sequence: 0 }, payload));
  const reply = messagesOver(simulation, seconds).find((message) => message.type === MessageType.Reply);
  return reply && { ...ReplyMessage.decode(reply.payload), data: reply.payload.subarray(ReplyMessage.size) };
}

/** The counters of a Status or Health message that are not zero, other than those of traffic. */
export const lossesIn = ({ counters }) =>
  Object.fromEntries(Object.entries(counters).filter(([name, count]) => count > 0 && !name.startsWith("frames")));
