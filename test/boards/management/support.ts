import { expect } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import {
  CoreInput,
  CoreOutput,
  FrameHeader,
  Mailbox,
  MessageType,
  TICKS_PER_S,
} from "../../../host/base/layout/index.js";
import { idOf } from "../../../host/boards/management/choice.js";
import { addressOf } from "../../../host/boards/management/frames.js";
import { Gateway } from "../../../host/boards/management/gateway.js";
import { withBoard } from "../../../host/boards/usb/client.js";
import { builtInCoreBytes } from "../../../host/core/module.js";
import { lab } from "../../../host/sim/built-in.js";
import { lineTo } from "../../../tools/bench/line.js";
import { PATIENT, runUpdate } from "../../../tools/bench/update.js";
import { MAILBOX_AT } from "../../firmware/runtime/modules.js";
import { emulate } from "../../firmware/support.js";
import { byLink, rangesOver } from "../../sim/support.js";

export const KEY = Uint8Array.from({ length: 32 }, (_, index) => 0x40 + 3 * index);
export const BUILT_IN_CRC = crc32(builtInCoreBytes());

/** A listener, a tag and anchors, all with the key. The rate is low, since each frame takes time to emulate. */
export function keyedSite({ anchors = 1, simulation = {}, ...changes } = {}, options = {}) {
  const scenario = { ...lab(anchors, 1), ranging: { rate_hz: 20 }, ...changes, simulation: { loss: 0, ...simulation } };
  const site = emulate(scenario, { key: KEY, ...options });
  site.advanceTo(0.3);
  return site;
}

export const textsOf = (results) =>
  Object.fromEntries(results.map((result) => [idOf(result.node), `${result.isDone ? "" : "FAILED: "}${result.text}`]));

export const update = async (site, module, changes = {}, onStep = undefined) =>
  textsOf(await runUpdate(site, { module, choice: "all", key: KEY, ...changes }, onStep));

export const withGateway = (site, use, onStep = undefined) =>
  withBoard(lineTo(site, onStep), PATIENT, async (board) => use(await Gateway.open(board)));

export const remote = (site, id) => ({
  address: addressOf([...site.board(id).chipId]),
  network: site.board(id).settings,
});

export const kindOf = (frame) => frame[FrameHeader.offsets.kind];

export function powerCycle(site, boards = site.world.boards) {
  for (const isOn of [false, true]) for (const board of boards) site.engine.setPower(board, isOn);
}

/** Returns how much longer than the truth each link's ranges are, as a factor. */
export function expectRanging(site, links, seconds = 0.6) {
  const ranges = [...byLink(rangesOver(site, seconds)).values()];
  expect(ranges).toHaveLength(links);
  const total = (link, value) => link.reduce((sum, range) => sum + value(range), 0);
  return ranges.map(
    (link) => total(link, ({ rangeM }) => rangeM) / total(link, ({ rangeM, errorM }) => rangeM - errorM),
  );
}

const output = (field) => `(i32.const ${MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets[field]})`;
const ticksIn = (seconds) =>
  `(i64.add (i64.load (i32.const ${MAILBOX_AT + Mailbox.offsets.input + CoreInput.offsets.ticks})) (i64.const ${Math.round(seconds * TICKS_PER_S)}))`;

/** Parts of cores, in the text format. */
export const SLEEP = `(i64.store ${output("wakeAtTicks")} (i64.const -1))`;
export const speak = (bytes = 48) =>
  `(i32.store16 ${output("messageType")} (i32.const ${MessageType.Health})) (i32.store16 ${output("messageLength")} (i32.const ${bytes}))`;
export const wakeIn = (seconds) => `(i64.store ${output("wakeAtTicks")} ${ticksIn(seconds)})`;
export const sendIn = (seconds) =>
  `(i32.store ${output("frameLength")} (i32.const 20)) (i64.store ${output("sendAtTicks")} ${ticksIn(seconds)})`;
