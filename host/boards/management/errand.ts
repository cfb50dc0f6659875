/** One node's part in an update: the signed requests to it, and what it last said. */
import { randomInt } from "node:crypto";
import {
  AskRequest,
  ManageKind,
  OfferRequest,
  SettleRequest,
  StateAnswer,
  UpdatePhase,
} from "../../base/layout/index.js";
import type { RecordOf } from "../../base/layout/struct.js";
import { digestOf, isSigned, markOf, sign } from "./frames.js";
import type { Gateway, ManagedNode } from "./gateway.js";
import { NO_KEY, type NodeResult, type NodeState, WRONG_KEY } from "./outcomes.js";

/** Then the others get their turn, since this one may be erasing its flash. */
const TRIES_IN_A_ROW = 4;
/** Anyone can send a State, so only this many that are not signed, and none that is, tell of the node's key. */
const UNSIGNED_TO_GIVE_UP = 8;

export interface Consignment {
  /** A Parcel. */
  parcel: number;
  bytes: Uint8Array;
  trialS: number;
}

export class Errand {
  /** Set once there is nothing more to do. */
  result: NodeResult | undefined;
  state: NodeState | undefined;
  readonly mark: number;
  readonly #digest: number[];
  /** Of our latest Offer. */
  #counter: number | undefined;
  #unsignedStates = 0;

  constructor(
    private readonly gateway: Gateway,
    readonly node: ManagedNode,
    readonly consignment: Consignment,
    private readonly key: Uint8Array | undefined,
  ) {
    this.#digest = digestOf(consignment.bytes);
    this.mark = markOf(this.#digest);
  }

  /** Whether the node's state is about our Offer. */
  get isOffered(): boolean {
    const { state } = this;
    return (
      this.#counter !== undefined &&
      state?.mark === this.mark &&
      (!this.node.network || state.counter === this.#counter)
    );
  }

  get isOnTrial(): boolean {
    return this.isOffered && this.state?.phase === UpdatePhase.OnTrial;
  }

  finish(isDone: boolean, text: string): void {
    this.result ??= { node: this.node, isDone, text };
  }

  ask(): Promise<NodeState | undefined> {
    return this.#request(ManageKind.Ask, (ask) => AskRequest.encode(ask));
  }

  /** Needs a state. A node that took an earlier try calls the next a replay, and its state then shows that it has. */
  offer(): Promise<NodeState | undefined> {
    const { parcel, bytes, trialS } = this.consignment;
    const counter = (this.#counter = (this.state as NodeState).counter + 1);
    const offer = { counter, digest: this.#digest, parcel, length: bytes.length, trialS };
    return this.#request(ManageKind.Offer, (ask) => this.#sign(OfferRequest.encode({ ask, ...offer })));
  }

  settle(keeps: boolean): Promise<NodeState | undefined> {
    const settle = { counter: this.#counter, digest: this.#digest, keeps: Number(keeps) };
    return this.#request(ManageKind.Settle, (ask) => this.#sign(SettleRequest.encode({ ask, ...settle })));
  }

  #sign(frame: Uint8Array): Uint8Array {
    return sign(frame, this.node.network && this.key);
  }

  /** Undefined if there was no answer, or one that ends the errand. */
  async #request(
    kind: number,
    compose: (ask: RecordOf<typeof AskRequest>) => Uint8Array,
  ): Promise<NodeState | undefined> {
    const nonce = randomInt(2 ** 32);
    for (let tries = 0; tries < TRIES_IN_A_ROW; tries++) {
      const answer = await this.gateway.ask(this.node, kind, (request) => compose({ request, nonce }));
      if (answer?.length !== StateAnswer.size) continue;
      const state = StateAnswer.decode(answer);
      if (state.nonce !== nonce) continue;
      if (!this.node.network || (this.key && isSigned(answer, this.key))) return (this.state = state);
      if (this.state || ++this.#unsignedStates < UNSIGNED_TO_GIVE_UP) continue;
      this.finish(false, state.hasKey ? WRONG_KEY : NO_KEY);
      break;
    }
    return undefined;
  }
}
