/** Gives mounted nodes a site's settings, so that a change of radio mode leaves none behind. See docs/use/update.md. */
import { crc32 } from "../../base/crc32.js";
import { InputError } from "../../base/errors.js";
import { Parcel, Role, SETTINGS_VERSION, StoredSettings, UpdatePhase } from "../../base/layout/index.js";
import type { Warn } from "../../base/types.js";
import { DEFAULT_LISTENER_ID, nodeSettings } from "../../site/node-settings.js";
import type { UnsurveyedSite } from "../../site/schema.js";
import { whyFirmwareCannotHold } from "../old-firmware.js";
import { type Choice, findChosen, idOf } from "./choice.js";
import { askAll, checkTrials, confirm, deliver, PATIENCE_S, type Progress, unfinished, withdraw } from "./delivery.js";
import { Errand } from "./errand.js";
import { type Gateway, isSameNetwork, type ManagedNode, type Network } from "./gateway.js";
import { LOST, type NodeResult, type NodeState, OTHERS_FAILED } from "./outcomes.js";

export interface SettingsUpdate {
  site: UnsurveyedSite;
  choice: Choice;
  key: Uint8Array;
  /** A further network to look in, for nodes that missed an earlier change. */
  from?: Network;
  progress: Progress;
  warn: Warn;
}

/** Two rounds of questions, each of which may wait for a silent node, and as long again to spare. */
const TRIAL_S = 4 * PATIENCE_S;
/** For a node to start its radio and its core again. */
const RESTART_MS = 150;

export const networkOf = (site: UnsurveyedSite): Network => nodeSettings(site, String(DEFAULT_LISTENER_ID));

/** Undefined for a node that the site has no place for. */
export function settingsFor(site: UnsurveyedSite, node: ManagedNode): Uint8Array | undefined {
  const settings = nodeSettings(site, idOf(node), node.status.role === Role.Tag);
  if ((settings.role === Role.Listener) !== (node.status.role === Role.Listener)) return undefined;
  const isPassiveTag = site.ranging.scheme === "passive" && settings.role === Role.Tag;
  return StoredSettings.encode({
    version: SETTINGS_VERSION,
    settings: { ...settings, reportsOverUsb: Number(isPassiveTag) || node.status.reportsOverUsb },
  });
}

const hasSettings = ({ consignment }: Errand, state: NodeState): boolean =>
  state.settingsCrc === crc32(consignment.bytes);

/** Nodes keep the settings only once every one of them has answered under them. */
async function change(gateway: Gateway, errands: Errand[], network: Network, progress: Progress): Promise<void> {
  await askAll(gateway, unfinished(errands), (errand) => errand.ask(), LOST);
  for (const errand of unfinished(errands)) {
    const state = errand.state as NodeState;
    if (state.phase === UpdatePhase.Idle && hasSettings(errand, state))
      errand.finish(true, "has these settings already");
  }
  const trials = unfinished(errands);
  const hasFailure = (): boolean => errands.some(({ result }) => result?.isDone === false);
  if (!hasFailure()) await deliver(gateway, trials, progress);
  if (hasFailure()) return withdraw(gateway, trials, "not changed, as another node failed");
  if (trials.length === 0) return;

  await gateway.release();
  progress("On trial");
  await gateway.wait(RESTART_MS);
  for (const { node } of trials) node.network &&= network;
  await gateway.hush([network]);
  await checkTrials(gateway, trials);
  if (hasFailure()) return withdraw(gateway, trials, OTHERS_FAILED);
  // The board on USB goes last: while it has the old mode, another run finds the nodes in both.
  const [remote, attached] = [true, false].map((isRemote) =>
    trials.filter(({ node }) => (node.network !== undefined) === isRemote),
  );
  await confirm(gateway, remote, hasSettings, () => "configured");
  const isSplit = hasFailure() && !isSameNetwork(network, gateway.settings);
  if (isSplit)
    await withdraw(gateway, attached, "keeps the old radio mode, so that running this again finds every node");
  else await confirm(gateway, attached, hasSettings, () => "configured");
}

export async function updateSettings(gateway: Gateway, update: SettingsUpdate): Promise<NodeResult[]> {
  const { site, choice, key, from, progress, warn } = update;
  const network = networkOf(site);
  const changesMode = !isSameNetwork(network, gateway.settings);
  if (changesMode && choice !== "all") {
    throw new InputError("the site's radio mode is not that of the board on USB; a change of mode needs --all");
  }
  const unreachable = whyFirmwareCannotHold(gateway.attached.status, { ...gateway.settings, radio: network.radio });
  if (unreachable)
    throw new InputError(`the board on ${gateway.board.port} cannot use the site's radio mode: ${unreachable}`);
  const isNew = from && !isSameNetwork(from, network) && !isSameNetwork(from, gateway.settings);
  const networks = [gateway.settings, ...(changesMode ? [network] : []), ...(isNew ? [from] : [])];
  progress("Looking at the site");
  const { nodes, unheard } = await findChosen(
    gateway,
    networks,
    choice,
    site.anchors.map(({ id }) => id),
  );

  const strangers: NodeResult[] = [];
  const errands = nodes.flatMap((node) => {
    const bytes = settingsFor(site, node);
    if (bytes) return new Errand(gateway, node, { parcel: Parcel.Settings, bytes, trialS: TRIAL_S }, key);
    strangers.push({ node, isDone: false, text: "the site file has no such node; list it, or switch it off" });
    return [];
  });
  for (const errand of errands) {
    const reason = whyFirmwareCannotHold(errand.node.status, StoredSettings.decode(errand.consignment.bytes).settings);
    if (reason) errand.finish(false, `not changed: ${reason}`);
  }
  if (changesMode && unheard.length + strangers.length > 0) {
    for (const errand of errands) errand.finish(false, "not changed, as the new radio mode would leave a node behind");
  } else {
    await change(gateway, errands, network, progress);
    for (const { id } of choice === "all" ? site.tags : []) {
      if (nodes.some((node) => idOf(node) === id)) continue;
      const later = changesMode ? "over USB, or with --from and the old site file" : "when it is on";
      warn({ code: "tag-not-heard", tag: id, message: `tag ${id} was not heard; configure it ${later}` });
    }
  }
  await gateway.release();
  return [...errands.map(({ result }) => result as NodeResult), ...strangers, ...unheard];
}
