/** Gives nodes a new core, watches it range, and only then has them keep it. See docs/use/update.md. */
import { crc32 } from "../../base/crc32.js";
import { CoreSource, Parcel, Role, UpdateOutcome, UpdatePhase } from "../../base/layout/index.js";
import { type Choice, findChosen, idOf } from "./choice.js";
import { askAll, checkTrials, confirm, deliver, PATIENCE_S, type Progress, unfinished, withdraw } from "./delivery.js";
import { Errand } from "./errand.js";
import type { Gateway } from "./gateway.js";
import { LOST, type NodeResult, OTHERS_FAILED } from "./outcomes.js";
import { anchorIdsOf, CYCLES_TO_JOIN, longestWatchS, type Witness } from "./witness.js";

export interface CoreUpdate {
  module: Uint8Array;
  /** Left out: the board on USB alone, with no use of the radio. */
  choice?: Choice;
  key?: Uint8Array;
  witness: Witness;
  progress: Progress;
}

/** After the watch come two rounds of questions, each of which may wait for a silent node. */
const trialS = (gateway: Gateway): number => Math.ceil(longestWatchS(gateway) + 3 * PATIENCE_S);

/** Whether an update that broke off may have kept the node from ranging just now. */
const wasDisturbed = ({ state }: Errand): boolean =>
  state?.phase !== UpdatePhase.Idle ||
  state.outcome === UpdateOutcome.Unconfirmed ||
  state.outcome === UpdateOutcome.Incomplete;

/** An Offer ends whatever update a node is in, and is itself dropped at the release. */
async function endEarlierUpdates(gateway: Gateway, errands: readonly Errand[]): Promise<void> {
  const busy = errands.filter(({ state }) => state?.phase !== UpdatePhase.Idle);
  await askAll(gateway, busy, (errand) => errand.offer(), undefined);
  await gateway.release();
}

export async function updateCore(
  gateway: Gateway,
  { module, choice, key, witness, progress }: CoreUpdate,
): Promise<NodeResult[]> {
  progress("Looking at the site");
  const networks = choice ? [gateway.settings] : [];
  // A run that broke off may have left the site hushed.
  await gateway.hush(networks, 0);
  await gateway.release();
  let before = await witness.before(gateway);
  await gateway.hush([]);
  const { nodes, unheard } = await findChosen(gateway, networks, choice ?? "all", choice ? anchorIdsOf(gateway) : []);
  const consignment = { parcel: Parcel.Core, bytes: module, trialS: trialS(gateway) };
  const crc = crc32(module);

  async function begin(): Promise<Errand[]> {
    const fresh = nodes.map((node) => new Errand(gateway, node, consignment, key));
    await askAll(gateway, fresh, (errand) => errand.ask(), LOST);
    return fresh;
  }
  let errands = await begin();
  // Or else a node that was silent only for that reason would be confirmed with no proof.
  if (unfinished(errands).some(wasDisturbed)) {
    await endEarlierUpdates(gateway, unfinished(errands));
    before = await witness.before(gateway, CYCLES_TO_JOIN);
    await gateway.hush(networks);
    errands = await begin();
  }
  for (const errand of unfinished(errands)) {
    const { state, node } = errand;
    const isSettled = state?.phase === UpdatePhase.Idle && node.status.coreSource !== CoreSource.FellBack;
    if (isSettled && state.coreCrc === crc) errand.finish(true, "has this core already");
  }
  await deliver(gateway, unfinished(errands), progress);
  await gateway.release();

  const trials = unfinished(errands);
  if (trials.length > 0) {
    progress("On trial");
    // A listener has no ranges of its own. The one on USB is proved by passing on those of the others.
    const proofOf = ({ node }: Errand): string[] =>
      [...before].filter((id) => (node.status.role === Role.Listener ? !node.network : id === idOf(node)));
    const seen = await witness.during(gateway, trials.flatMap(proofOf));
    await gateway.hush(networks);
    await checkTrials(gateway, trials);
    for (const errand of unfinished(trials)) {
      const proof = proofOf(errand);
      if (!errand.state?.coreSpoke || (proof.length > 0 && !proof.some((id) => seen.has(id)))) {
        errand.finish(false, "no ranges came of it with the new core; it went back to what it had");
      }
    }
    // Cores that differ may not understand each other, so a site keeps the new one together or not at all.
    if (trials.some(({ result }) => result)) await withdraw(gateway, trials, OTHERS_FAILED);
    else {
      const success = (errand: Errand): string =>
        proofOf(errand).length > 0 ? "updated" : "updated; not seen ranging, before or after";
      await confirm(gateway, trials, (_, state) => state.coreCrc === crc, success);
    }
    await gateway.release();
  }
  return [...errands.map(({ result }) => result as NodeResult), ...unheard];
}
