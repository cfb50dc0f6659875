/** The board on USB as a way to the others. Every wait is by that board's clock, which in an emulator is the slower. */
import { InputError } from "../../base/errors.js";
import {
  Command,
  EVERY_ADDRESS,
  FromAir,
  ManageHeader,
  ManageKind,
  MAX_FRAME_BYTES,
  MAX_HUSH_MS,
  Request,
  StoredSettings,
  ToAir,
} from "../../base/layout/index.js";
import { airTimeS } from "../../base/radio/mode.js";
import type { NodeSettings } from "../../site/node-settings.js";
import { findFaults, isOnAir, type Status } from "../../wire/status.js";
import type { BoardClient } from "../usb/client.js";
import { addressOf, type RequestHead, requestHeader } from "./frames.js";

/** What must be alike for two nodes to talk. */
export type Network = Pick<NodeSettings, "radio" | "panId">;

export interface ManagedNode {
  address: number;
  status: Status;
  /** Undefined for the board on USB. */
  network?: Network;
}

/** Completes a request. It is called for each try, as each has a number of its own. */
export type Compose = (request: RequestHead) => Uint8Array;

/** A node checks one HMAC, may write a few words of flash, and makes another HMAC. */
const ANSWER_MS = 4;
/** What a board needs between two frames of its own. */
const SEND_GAP_MS = 0.6;
/** On a full air the first of these only spoil rounds, until the tags fall silent and hear the rest. */
const HUSH_REPEATS = 24;
/** Even with half of all frames lost, only one node in 4,000 misses them all, and waits out its hush. */
const RELEASE_REPEATS = 12;
/** Sending for one part in this many keeps under the 5 % of any second that the duty-cycle rules allow. */
export const DUTY_PARTS = 22;

export const isSameNetwork = (a: Network, b: Network): boolean =>
  a.panId === b.panId &&
  (["channel", "prfMhz", "dataRate", "preambleCode", "preambleSymbols", "sfd"] as const).every(
    (key) => a.radio[key] === b.radio[key],
  );

export const longestFrameMs = ({ radio }: Network): number => airTimeS(radio, MAX_FRAME_BYTES) * 1000 + SEND_GAP_MS;

export class Gateway {
  /** Since the first request. */
  timeS = 0;
  readonly attached: ManagedNode;
  #boardTimeUs: number | undefined;
  #round = 0;
  #hushMs = 0;
  #hushed: Network[] = [];

  private constructor(
    readonly board: BoardClient,
    status: Status,
    readonly settings: NodeSettings,
  ) {
    this.attached = { address: addressOf(status.chipId), status };
  }

  static async open(board: BoardClient): Promise<Gateway> {
    const status = await board.getStatus();
    if (!isOnAir(status))
      throw new InputError(`the board on ${board.port} is off the air: ${findFaults(status)[0].message}`);
    return new Gateway(board, status, StoredSettings.decode(await board.request(Command.GetSettings)).settings);
  }

  /** Stops the ranging in these networks, and on the board on USB, until `release` or `hushMs` after the last request. */
  async hush(networks: readonly Network[], hushMs = MAX_HUSH_MS): Promise<void> {
    this.#hushMs = hushMs;
    this.#hushed = networks.filter(
      (network, index) => !networks.slice(0, index).some((other) => isSameNetwork(other, network)),
    );
    for (const network of this.#hushed) await this.#toAir(network, ManageKind.Hush, EVERY_ADDRESS, HUSH_REPEATS);
  }

  /** Nodes that hold a whole parcel then begin its trial. */
  async release(): Promise<void> {
    const networks = this.#hushed.splice(0);
    for (const network of networks) {
      // The first to hear it must not drown it out for the rest.
      this.#hushMs = Math.ceil((RELEASE_REPEATS * longestFrameMs(network)) / 2);
      await this.#toAir(network, ManageKind.Hush, EVERY_ADDRESS, RELEASE_REPEATS);
    }
    this.#hushMs = 0;
    if (networks.length === 0) await this.ask(this.attached, ManageKind.Hush, (request) => Request.encode(request));
  }

  /** One try. Undefined if no answer came. */
  async ask(
    { address, network }: Omit<ManagedNode, "status">,
    kind: number,
    compose: Compose,
  ): Promise<Uint8Array | undefined> {
    if (!network) return this.board.request(Command.Manage, compose(this.#head(this.settings, kind, address)));
    const answers = await this.#toAir(network, kind, address, 1, compose, ANSWER_MS + longestFrameMs(network));
    return answers.find((answer) => ManageHeader.decode(answer).node === address);
  }

  /** To one address or every one, with all the answers that come within `listenMs`. */
  tell(network: Network, kind: number, address: number, compose: Compose, listenMs = 0): Promise<Uint8Array[]> {
    return this.#toAir(network, kind, address, 1, compose, listenMs);
  }

  async wait(listenMs: number): Promise<void> {
    await this.#relay(ToAir.encode({ listenMs: Math.ceil(listenMs) }));
  }

  #head({ panId }: Network, kind: number, node: number): RequestHead {
    const round = this.#round++ & 0xff;
    return { header: requestHeader({ round, panId, source: this.settings.id, kind, node }), hushMs: this.#hushMs };
  }

  #toAir(
    network: Network,
    kind: number,
    address: number,
    repeats: number,
    compose: Compose = (request) => Request.encode(request),
    listenMs = 0,
  ): Promise<Uint8Array[]> {
    const frame = compose(this.#head(network, kind, address));
    const isLimited = this.settings.schedule.dutyCostUus > 0 && kind === ManageKind.Chunk;
    const restMs = isLimited ? DUTY_PARTS * airTimeS(network.radio, frame.length) * 1000 : 0;
    const order = ToAir.encode({ radio: network.radio, repeats, listenMs: Math.ceil(Math.max(listenMs, restMs)) });
    return this.#relay(Buffer.concat([order, frame]));
  }

  async #relay(payload: Uint8Array): Promise<Uint8Array[]> {
    const data = await this.board.request(Command.ToAir, payload);
    const { boardTimeUs } = FromAir.decode(data);
    // Taken as signed, a restart of the board sets the time back, which is ignored, and not an hour ahead.
    this.timeS += Math.max(0, (boardTimeUs - (this.#boardTimeUs ?? boardTimeUs)) | 0) / 1e6;
    this.#boardTimeUs = boardTimeUs;
    const answers = [];
    for (let at = FromAir.size; at < data.length; at += 1 + data[at])
      answers.push(data.subarray(at + 1, at + 1 + data[at]));
    return answers.filter((answer) => answer.length >= ManageHeader.size);
  }
}
