/** Gives a board its settings, and any key and core, before a run, over its serial line, as a user's tool would. */
import { InputError } from "../../base/errors.js";
import {
  type AskRequest,
  Command,
  CommandResult,
  DEFAULT_BAUD,
  ManageKind,
  MAX_HUSH_MS,
  MessageType,
  OfferRequest,
  Parcel,
  ReplyMessage,
  Request,
  SETTINGS_VERSION,
  SettleRequest,
  StateAnswer,
  StoredSettings,
  UpdateOutcome,
} from "../../base/layout/index.js";
import type { RecordOf } from "../../base/layout/struct.js";
import {
  addressOf,
  chunkCount,
  digestOf,
  encodeChunk,
  markOf,
  type RequestHead,
  requestHeader,
} from "../../boards/management/frames.js";
import { whyFirmwareCannotHold } from "../../boards/old-firmware.js";
import type { NodeSettings } from "../../site/node-settings.js";
import { decodeStatus, SHORTEST_STATUS_BYTES } from "../../wire/board-status.js";
import { encodeMessage, type Message, WireDecoder } from "../../wire/framing.js";
import { nameOf } from "../../wire/status.js";
import { EventQueue } from "../event-queue.js";
import { HardwareFault, type RadioPort } from "../radio-port.js";
import { EmulatedBoard } from "./emulated-board.js";
import { type Microcontroller, Port } from "./microcontroller.js";

const STEP_S = 1e-3;
/** Time to boot, or to erase both of the last sectors, several times over. */
const PATIENCE_S = 5;
const ALL_ONES = new Uint8Array(1024).fill(0xff);

const noRadio = (): RadioPort => ({
  setPower: () => {},
  setReset: () => {},
  read: () => ALL_ONES,
  write: () => {},
  irq: undefined,
  onIrqChange: () => {},
});

export interface Provisions {
  /** A module to store, as if it had passed its trial. */
  core?: Uint8Array;
  key?: Uint8Array;
}

function requestsToStore(core: Uint8Array, node: number): Uint8Array[] {
  const request = (kind: number, hushMs = MAX_HUSH_MS): RequestHead => ({
    header: requestHeader({ kind, node }),
    hushMs,
  });
  const ask = (kind: number): RecordOf<typeof AskRequest> => ({ request: request(kind), nonce: 0 });
  const digest = digestOf(core);
  return [
    OfferRequest.encode({ ask: ask(ManageKind.Offer), digest, parcel: Parcel.Core, length: core.length, trialS: 1 }),
    ...Array.from({ length: chunkCount(core) }, (_, index) =>
      encodeChunk(request(ManageKind.Chunk), core, markOf(digest), index),
    ),
    Request.encode(request(ManageKind.Hush, 0)),
    SettleRequest.encode({ ask: ask(ManageKind.Settle), digest, keeps: 1 }),
  ];
}

/** Leaves the board switched off. It has no radio meanwhile, and a time of its own. */
export function provision(mcu: Microcontroller, settings: NodeSettings, { core, key }: Provisions = {}): void {
  const timeline = { events: new EventQueue(), horizonS: 0 };
  const name = `${settings.id}, while being configured,`;
  const board = new EmulatedBoard(name, mcu, { radio: noRadio(), resetLevel: () => undefined }, timeline);
  const decoder = new WireDecoder(() => {});

  function awaitMessage(type: number, complaint: string): Message {
    for (const giveUpS = timeline.horizonS + PATIENCE_S; timeline.horizonS < giveUpS;) {
      timeline.events.runUntil((timeline.horizonS += STEP_S));
      const messages = board.takeMessages().flatMap(({ bytes }) => decoder.push(bytes));
      const wanted = messages.find((message) => message.type === type);
      if (wanted) return wanted;
    }
    throw new HardwareFault(`board ${name} ${complaint} within ${PATIENCE_S} s`);
  }

  function command(type: number, payload: Uint8Array): Uint8Array {
    board.writeSerial(encodeMessage({ type, session: 1, sequence: 0 }, payload));
    const reply = awaitMessage(MessageType.Reply, "gave no reply").payload;
    const { result } = ReplyMessage.decode(reply);
    if (result === CommandResult.Done) return reply.subarray(ReplyMessage.size);
    throw new HardwareFault(`board ${name} refused: ${nameOf(CommandResult, result) ?? result}`);
  }

  board.setLineBaud(DEFAULT_BAUD);
  board.setPower(true);
  const { payload } = awaitMessage(MessageType.Status, "sent no status");
  if (payload.length < SHORTEST_STATUS_BYTES) throw new HardwareFault(`board ${name} sent a status that is too short`);
  const status = decodeStatus(payload);
  const reason = whyFirmwareCannotHold(status, settings);
  if (reason) throw new InputError(`board ${settings.id} cannot be configured: ${reason}`);
  if (key) command(Command.SetKey, key);
  if (core) {
    const answers = requestsToStore(core, addressOf(status.chipId)).map((request) => command(Command.Manage, request));
    const { outcome } = StateAnswer.decode(answers[answers.length - 1]);
    if (outcome !== UpdateOutcome.Kept) throw new HardwareFault(`board ${name} did not keep its core`);
  }
  command(Command.SetSettings, StoredSettings.encode({ version: SETTINGS_VERSION, settings }));
  board.setPower(false);
  mcu.set(Port.FlashOperations, 0);
}
