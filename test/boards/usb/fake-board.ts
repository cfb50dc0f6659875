/** A board that speaks the serial protocol, with faults on request. */
import { once } from "node:events";
import { createServer } from "node:net";
import { Command, CommandResult, MessageType, ReplyMessage } from "../../../host/base/layout/index.js";
import { SettingsState, StatusMessage, StoredSettings } from "../../../host/base/layout/index.js";
import { WireDecoder } from "../../../host/wire/framing.js";
import { Board } from "../tracking/board.js";

const CHATTER_MS = 20;

export class FakeBoard extends Board {
  stored;
  writes = 0;
  /** Fields of the status that a test dictates. */
  status = {};
  /** What newer firmware appends to its replies. */
  appended = Buffer.alloc(0);
  /** Given a command, returns "lose command", "lose reply", a result to refuse it with, or nothing. */
  mishap = () => {};
  #timeS = 0;

  constructor(settings) {
    super();
    if (settings) this.stored = StoredSettings.encode({ version: 1, settings });
  }

  get settings() {
    return this.stored && StoredSettings.decode(this.stored).settings;
  }

  #statusBytes() {
    const { id = 0, role = 0, reportsOverUsb = 0 } = this.settings ?? {};
    const settingsState = this.stored ? SettingsState.Loaded : SettingsState.None;
    const fixed = { firmwareVersion: 1, coreCrc: 0xc0ffee, uptimeS: 42, temperatureC: 31.2, supplyV: 3.3 };
    return StatusMessage.encode({ ...fixed, id, role, reportsOverUsb, settingsState, ...this.status });
  }

  #chatter() {
    const status = this.message(MessageType.Status, Buffer.concat([this.#statusBytes(), this.appended]));
    if (!this.stored) return status;
    this.#timeS += CHATTER_MS / 1000;
    return Buffer.concat([status, this.health(this.#timeS, { missedFinals: 3 }), this.rounds(this.#timeS, 1)]);
  }

  #carryOut({ type, payload }) {
    if (type === Command.GetStatus) return [CommandResult.Done, this.#statusBytes(), this.appended];
    if (type === Command.GetSettings) {
      return this.stored ? [CommandResult.Done, this.stored, this.appended] : [CommandResult.NoSettings];
    }
    if (type !== Command.SetSettings) return [CommandResult.UnknownCommand];
    this.stored = payload;
    this.writes++;
    return [CommandResult.Done];
  }

  #answer(command, send) {
    const mishap = this.mishap(command);
    if (mishap === "lose command") return;
    const [result, ...data] = typeof mishap === "number" ? [mishap] : this.#carryOut(command);
    const reply = (session, outcome, ...rest) =>
      this.message(
        MessageType.Reply,
        Buffer.concat([ReplyMessage.encode({ session, sequence: command.sequence, result: outcome }), ...rest]),
      );
    // Another client of the same line is refused just before.
    send(reply(command.session ^ 1, CommandResult.FlashFailed));
    if (mishap !== "lose reply") send(reply(command.session, result, ...data));
  }

  /** A `Connect`, with no socket between. */
  connect = async (receive) => {
    const wire = new WireDecoder(() => {});
    const timer = setInterval(() => receive(this.#chatter()), CHATTER_MS);
    let close;
    const closed = new Promise((resolve) => (close = () => resolve(clearInterval(timer))));
    const write = (bytes) => wire.push(bytes).forEach((command) => this.#answer(command, receive));
    return { name: "COM3", closed, write, close };
  };

  /** Serves the line on loopback TCP, and returns its address. */
  async serve(onTestFinished) {
    const server = createServer(async (socket) => {
      const { write, close } = await this.connect((bytes) => socket.write(bytes));
      socket.on("data", write).on("error", close).on("close", close);
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    return `tcp://127.0.0.1:${server.address().port}`;
  }
}
