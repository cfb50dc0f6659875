/** The steps that an update of cores and one of settings share. They need a hushed site. */
import { EVERY_ADDRESS, ManageKind, UpdateOutcome, UpdatePhase, Verdict } from "../../base/layout/index.js";
import type { Errand } from "./errand.js";
import { chunkCount, encodeChunk } from "./frames.js";
import type { Compose, Gateway } from "./gateway.js";
import { explainFailure, LOST, type NodeState } from "./outcomes.js";

/** Longer than a flash erase, and than the hush of a node that missed its release. */
export const PATIENCE_S = 4;
/** In a slow mode, one round of chunks can outlast that. */
const LEAST_FRUITLESS_ROUNDS = 8;
/** A node that restarts, or gets a spoilt parcel, is given it afresh. */
const MAX_OFFERS = 3;
/** Keeps the time moving, and the air free, while a node does not answer. */
const ROUND_REST_MS = 5;

export type Progress = (step: string, share?: number) => void;

export const unfinished = (errands: readonly Errand[]): Errand[] => errands.filter(({ result }) => !result);

/** Tries each in turn until all have answered. Those that never do are finished with `silence`, if that is given. */
export async function askAll(
  gateway: Gateway,
  errands: readonly Errand[],
  ask: (errand: Errand) => Promise<NodeState | undefined>,
  silence: string | undefined,
  patienceS = PATIENCE_S,
): Promise<void> {
  let waiting = errands;
  for (let rounds = 0, endS = gateway.timeS + patienceS; waiting.length > 0; rounds++) {
    if (rounds >= LEAST_FRUITLESS_ROUNDS && gateway.timeS > endS) break;
    const silent = [];
    for (const errand of waiting) {
      const wasOpen = !errand.result;
      if (!(await ask(errand)) && !(wasOpen && errand.result)) silent.push(errand);
    }
    waiting = silent;
    await gateway.wait(waiting.length > 0 ? ROUND_REST_MS : 0);
  }
  if (silence !== undefined) for (const errand of waiting) errand.finish(false, silence);
}

class Transfer {
  readonly count: number;
  missing: number[];
  isWhole = false;
  #hasBegun = false;
  /** Counts those that the node was seen to take, and then to drop. */
  #droppedOffers = 0;
  #holdsOffer = false;
  #fruitlessRounds = 0;
  #advancedAtS: number;

  constructor(
    readonly errand: Errand,
    nowS: number,
  ) {
    this.count = chunkCount(errand.consignment.bytes);
    this.missing = [...Array(this.count).keys()];
    this.#advancedAtS = nowS;
  }

  /** Returns whether the node is known to be waiting for the `missing` chunks. */
  async advance(gateway: Gateway): Promise<boolean> {
    const { errand } = this;
    const before = this.missing.length;
    let state = this.#hasBegun ? await errand.ask() : errand.state;
    this.#hasBegun = true;
    if (state && (!errand.isOffered || state.phase === UpdatePhase.Idle)) state = await this.#offer(state);
    const isReceiving = state !== undefined && errand.isOffered && state.phase === UpdatePhase.Receiving;
    if (state && errand.isOffered && state.phase !== UpdatePhase.Idle) {
      const { chunks } = state;
      this.missing = [...Array(this.count).keys()].filter((index) => !(chunks[index >> 3] & (1 << (index & 7))));
      this.isWhole = !isReceiving;
      this.#holdsOffer = true;
    }
    if (this.missing.length !== before) [this.#fruitlessRounds, this.#advancedAtS] = [0, gateway.timeS];
    else if (++this.#fruitlessRounds > LEAST_FRUITLESS_ROUNDS && gateway.timeS > this.#advancedAtS + PATIENCE_S) {
      errand.finish(false, state ? explainFailure({ ...state, outcome: UpdateOutcome.Incomplete }) : LOST);
    }
    return isReceiving;
  }

  async #offer(state: NodeState): Promise<NodeState | undefined> {
    const { errand } = this;
    const isFinal = [UpdateOutcome.InvalidSettings, UpdateOutcome.FlashFailed].some(
      (outcome) => outcome === state.outcome,
    );
    // A node that has restarted no longer knows of the Offer.
    if (this.#holdsOffer || errand.isOffered) this.#droppedOffers++;
    this.#holdsOffer = false;
    if ((errand.isOffered && isFinal) || this.#droppedOffers >= MAX_OFFERS)
      return void errand.finish(false, explainFailure(state));
    const answer = await errand.offer();
    if (answer?.verdict === Verdict.FlashFailed)
      errand.finish(false, explainFailure({ ...answer, outcome: UpdateOutcome.FlashFailed }));
    return answer;
  }
}

/** The nodes of `group` wait for the same bytes, so one frame serves them all. */
async function sendChunks(gateway: Gateway, group: readonly Transfer[]): Promise<void> {
  const { node, mark, consignment } = group[0].errand;
  const network = group.map(({ errand }) => errand.node.network).find(Boolean);
  for (const index of new Set(group.flatMap(({ missing }) => missing))) {
    const compose: Compose = (request) => encodeChunk(request, consignment.bytes, mark, index);
    if (network)
      await gateway.tell(network, ManageKind.Chunk, group.length > 1 ? EVERY_ADDRESS : node.address, compose);
    else await gateway.ask(node, ManageKind.Chunk, compose);
  }
}

/** Each errand needs a state. Afterwards it is finished, or its node holds the whole parcel. */
export async function deliver(gateway: Gateway, errands: readonly Errand[], progress: Progress): Promise<void> {
  const transfers = errands.map((errand) => new Transfer(errand, gateway.timeS));
  const total = (count: (transfer: Transfer) => number): number =>
    transfers.reduce((sum, each) => sum + count(each), 0);
  for (let open = transfers; open.length > 0; open = open.filter(({ errand, isWhole }) => !errand.result && !isWhole)) {
    const groups = new Map<Uint8Array, Transfer[]>();
    for (const transfer of open) {
      const { bytes } = transfer.errand.consignment;
      if (await transfer.advance(gateway)) groups.set(bytes, [...(groups.get(bytes) ?? []), transfer]);
    }
    progress("Sending", 1 - total(({ missing }) => missing.length) / total(({ count }) => count));
    for (const group of groups.values()) await sendChunks(gateway, group);
    await gateway.wait(ROUND_REST_MS);
  }
}

/** Finishes those that are not on trial, with the reason. */
export async function checkTrials(gateway: Gateway, errands: readonly Errand[]): Promise<void> {
  await askAll(gateway, unfinished(errands), (errand) => errand.ask(), LOST);
  for (const errand of unfinished(errands))
    if (!errand.isOnTrial) errand.finish(false, explainFailure(errand.state as NodeState));
}

/** `isKept` tells from a node's state whether it now has the parcel for good. */
export async function confirm(
  gateway: Gateway,
  errands: readonly Errand[],
  isKept: (errand: Errand, state: NodeState) => boolean,
  success: (errand: Errand) => string,
): Promise<void> {
  await askAll(gateway, errands, (errand) => errand.settle(true), LOST);
  for (const errand of unfinished(errands)) {
    const state = errand.state as NodeState;
    if (state.phase === UpdatePhase.Idle && isKept(errand, state)) errand.finish(true, success(errand));
    else errand.finish(false, explainFailure(state));
  }
}

/** A node that does not hear this goes back all the same, when its trial runs out. */
export async function withdraw(gateway: Gateway, errands: readonly Errand[], text: string): Promise<void> {
  const holding = errands.filter(({ isOffered, state }) => isOffered && state?.phase !== UpdatePhase.Idle);
  await askAll(gateway, holding, (errand) => errand.settle(false), undefined, 0);
  for (const errand of errands) errand.finish(false, text);
}
