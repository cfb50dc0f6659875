/** Gives a board its settings before a run, over its serial line, as a user's tool would. */
import {
  Command,
  CommandResult,
  DEFAULT_BAUD,
  MessageType,
  ReplyMessage,
  SETTINGS_VERSION,
  StoredSettings,
} from "../../layout/index.js";
import { encodeMessage, type Message, WireDecoder } from "../../link/wire.js";
import type { NodeSettings } from "../../site/node-settings.js";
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

/** Leaves the board switched off. It has no radio meanwhile, and a time of its own. */
export function provision(mcu: Microcontroller, settings: NodeSettings): void {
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

  board.setLineBaud(DEFAULT_BAUD);
  board.setPower(true);
  awaitMessage(MessageType.Status, "sent no status");
  const payload = StoredSettings.encode({ version: SETTINGS_VERSION, settings });
  board.writeSerial(encodeMessage({ type: Command.SetSettings, session: 1, sequence: 0 }, payload));
  const { result } = ReplyMessage.decode(awaitMessage(MessageType.Reply, "gave no reply").payload);
  if (result !== CommandResult.Done) {
    const reason = Object.entries(CommandResult).find(([, value]) => value === result)?.[0] ?? result;
    throw new HardwareFault(`board ${name} refused its settings: ${reason}`);
  }
  board.setPower(false);
  mcu.set(Port.FlashOperations, 0);
}
