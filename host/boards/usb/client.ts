/** Gives commands to a board, whether or not it is streaming ranges. See docs/reference/serial.md. */
import { randomInt } from "node:crypto";
import { InputError } from "../../base/errors.js";
import { Command, CommandResult, MessageType, ReplyMessage } from "../../base/layout/index.js";
import { decodeStatus, SHORTEST_STATUS_BYTES } from "../../wire/board-status.js";
import { encodeMessage, type Message, WireDecoder } from "../../wire/framing.js";
import { nameOf, type Status } from "../../wire/status.js";
import { FLASH_ADVICE } from "../old-firmware.js";
import type { Connect, Connection, Receive } from "../port/connection.js";

/** Long enough to try all four baud rates, or for two flash erases. */
export const DEFAULT_TIMEOUT_S = 12;
/** A board answers within milliseconds, unless its serial buffer is full. */
const RESEND_MS = 500;
/** Ends whatever the board has half received, such as bytes sent at another baud rate. */
const FLUSH = Uint8Array.of(0);
/** A board answers in order, so one that answers this many later commands first has no firmware to ask. */
const COMMANDS_TO_OVERTAKE = 10;

const REFUSALS: Record<Exclude<keyof typeof CommandResult, "Done">, string> = {
  UnknownCommand: 'its firmware does not know the command; update it with "uwbloc node flash"',
  BadLength: "it expects a command of another length; update the older of its firmware and uwbloc",
  OtherVersion: "it uses another version of the settings; update the older of its firmware and uwbloc",
  InvalidSettings: `it finds the settings invalid; ${FLASH_ADVICE}`,
  FlashFailed: "it could not write its flash; check its supply, and that the flash is not write-protected",
  NotRanging: 'it is not on the air; "uwbloc node list" says why',
  NoSettings: 'it has no settings; run "uwbloc node configure"',
};

/** The board answered, and said no. `result` is a CommandResult. */
export class Refusal extends InputError {
  constructor(
    port: string,
    readonly result: number,
  ) {
    const reason = REFUSALS[nameOf(CommandResult, result) as keyof typeof REFUSALS];
    super(
      `the board on ${port} refused: ${reason ?? `result ${result}, which this uwbloc does not know; update uwbloc`}`,
    );
  }
}

export interface ClientOptions {
  /** How long each wait for the board may last. */
  timeoutS?: number;
  /** Gets every byte from the board, for a caller that decodes its ranges too. */
  receive?: Receive;
}

export class BoardClient {
  readonly #listeners = new Set<(message: Message | undefined) => void>();
  readonly #wire = new WireDecoder(({ message }) => (this.#versionMismatch = message));
  /** Random, so that a reply to another run, or to another client of the same line, is not taken for ours. */
  readonly #session = randomInt(0x10000);
  #sequence = 0;
  #connection!: Connection;
  #isClosed = false;
  #versionMismatch: string | undefined;

  private constructor(private readonly timeoutMs: number) {}

  /** Resolves once the board has been heard, which is when its baud rate is known. */
  static async open(
    connect: Connect,
    { timeoutS = DEFAULT_TIMEOUT_S, receive }: ClientOptions = {},
  ): Promise<BoardClient> {
    const client = new BoardClient(timeoutS * 1000);
    client.#connection = await connect((bytes) => {
      receive?.(bytes);
      for (const message of client.#wire.push(bytes)) client.#tell(message);
    }, new AbortController().signal);
    void client.#connection.closed.then(() => {
      client.#isClosed = true;
      client.#tell(undefined);
    });
    if (client.#wire.counters.messages > 0 || (await client.next(() => true))) return client;
    const error = client.#silenceError();
    await client.close();
    throw error;
  }

  get port(): string {
    return this.#connection.name;
  }

  /** The next message that matches, or undefined if the time runs out or the line closes. */
  next(matches: (message: Message) => boolean, timeoutMs = this.timeoutMs): Promise<Message | undefined> {
    if (this.#isClosed) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const listener = (message: Message | undefined): void => {
        if (message && !matches(message)) return;
        clearTimeout(timer);
        this.#listeners.delete(listener);
        resolve(message);
      };
      const timer = setTimeout(() => listener(undefined), timeoutMs);
      this.#listeners.add(listener);
    });
  }

  /**
   * Sends a command until it is answered, so it must be safe to repeat; with `once`, it is sent only once.
   * Gives the reply's data. Rejects with a Refusal, or with an InputError if no answer comes.
   */
  async request(type: number, payload: Uint8Array = new Uint8Array(), { once = false } = {}): Promise<Uint8Array> {
    const header = { type, session: this.#session, sequence: this.#sequence++ & 0xffff };
    const frame = Buffer.concat([FLUSH, encodeMessage(header, payload)]);
    const send = (): void => void (this.#isClosed || this.#connection.write(frame));
    const answered = this.next((message) => {
      if (message.type !== MessageType.Reply || message.payload.length < ReplyMessage.size) return false;
      const { session, sequence } = ReplyMessage.decode(message.payload);
      return session === header.session && sequence === header.sequence;
    });
    const resender = once ? undefined : setInterval(send, RESEND_MS);
    send();
    const reply = await answered;
    clearInterval(resender);
    if (!reply) throw this.#silenceError();
    const { result } = ReplyMessage.decode(reply.payload);
    if (result !== CommandResult.Done) throw new Refusal(this.port, result);
    return reply.payload.subarray(ReplyMessage.size);
  }

  async getStatus(): Promise<Status> {
    const data = await this.request(Command.GetStatus);
    if (data.length >= SHORTEST_STATUS_BYTES) return decodeStatus(data);
    throw new InputError(
      `the board on ${this.port} gives a status of ${data.length} bytes, not ${SHORTEST_STATUS_BYTES}; update its firmware`,
    );
  }

  /** Undefined for a core with no firmware around it, as on the simulator's wasm engine. */
  async getStatusIfAny(): Promise<Status | undefined> {
    let hasAnswered = false;
    for (let count = 0; count < COMMANDS_TO_OVERTAKE && !hasAnswered; count++) {
      this.getStatus().then(
        () => (hasAnswered = true),
        () => {},
      );
      await this.askCore().catch((error) => (error instanceof Refusal ? (hasAnswered = true) : Promise.reject(error)));
    }
    return hasAnswered ? this.getStatus() : undefined;
  }

  /** With no bytes it does nothing, but fails if the core is not running or the board has gone. */
  async askCore(...bytes: number[]): Promise<void> {
    await this.request(Command.ToCore, Uint8Array.from(bytes));
  }

  close(): Promise<void> {
    this.#connection.close();
    return this.#connection.closed;
  }

  #tell(message: Message | undefined): void {
    for (const listener of this.#listeners) listener(message);
  }

  #silenceError(): InputError {
    const { bytes, messages } = this.#wire.counters;
    if (this.#isClosed) return new InputError(`lost ${this.port} while waiting for the board; check the cable`);
    if (this.#versionMismatch) return new InputError(`${this.port}: ${this.#versionMismatch}`);
    if (messages > 0) {
      return new InputError(
        `the board on ${this.port} sends, but does not answer; check that nothing else drives its RX pin (PA3), and that a simulated one uses --engine firmware`,
      );
    }
    const what = bytes > 0 ? "only unreadable bytes" : "no message";
    return new InputError(
      `${what} from ${this.port} in ${this.timeoutMs / 1000} s; check that it is the right port, and flash the board with "uwbloc node flash"`,
    );
  }
}

/** Runs `use` on a board, and closes the line whatever happens. */
export async function withBoard<Result>(
  connect: Connect,
  options: ClientOptions,
  use: (board: BoardClient) => Promise<Result>,
): Promise<Result> {
  const board = await BoardClient.open(connect, options);
  try {
    return await use(board);
  } finally {
    await board.close();
  }
}
