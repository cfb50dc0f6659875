/** Stores settings on a board, and makes sure that it runs on them. */
import { InputError } from "../../base/errors.js";
import { Calibrated, Command, Role, SETTINGS_VERSION, SettingsState, StoredSettings } from "../../base/layout/index.js";
import type { Warn } from "../../base/types.js";
import { DEFAULT_LISTENER_ID, type NodeSettings, nodeSettings } from "../../site/node-settings.js";
import type { UnsurveyedSite } from "../../site/schema.js";
import type { Status } from "../../wire/status.js";
import { whyFirmwareCannotHold } from "../old-firmware.js";
import type { Connect } from "../port/connection.js";
import { type BoardClient, type ClientOptions, Refusal, withBoard } from "./client.js";

const MAX_WRITES = 3;

export interface NodeChoice {
  id?: string;
  listener?: boolean;
  reportUsb?: boolean;
}

/** Refuses an id that would silently give the board another role than the one asked for. */
export function chooseSettings(
  site: UnsurveyedSite,
  { id = String(DEFAULT_LISTENER_ID), listener, reportUsb }: NodeChoice,
): NodeSettings {
  const ids = (nodes: readonly { id: string }[]): string => nodes.map((node) => node.id).join(", ") || "none";
  const isInSite = [...site.tags, ...site.anchors].some((node) => node.id === id);
  if (listener && isInSite) {
    throw new InputError(`id ${id} belongs to a tag or anchor of the site; give the listener another with --id`);
  }
  if (!listener && !isInSite && site.ranging.scheme !== "passive") {
    throw new InputError(
      `the site has no node with id "${id}" (anchors: ${ids(site.anchors)}; tags: ${ids(site.tags)})`,
    );
  }
  const settings = nodeSettings(site, id, !listener);
  return { ...settings, reportsOverUsb: Number(reportUsb === true || settings.reportsOverUsb === 1) };
}

/** An anchor is deaf until it has answered a Poll, so only the one that answers first hears every report. */
export function warnOfDeafAnchor({ anchors, ranging }: UnsurveyedSite, settings: NodeSettings, warn: Warn): void {
  if (settings.role !== Role.Anchor || !settings.reportsOverUsb || ranging.scheme === "peers") return;
  if (ranging.scheme === "passive") {
    const message = `passive tags send nothing, so anchor ${settings.id} has nothing to report; track on a tag's USB port`;
    return warn({ code: "deaf-anchor", message });
  }
  if (String(settings.id) === anchors[0].id) return;
  warn({
    code: "deaf-anchor",
    message: `anchor ${settings.id} may miss the reports of those listed before it; list it first in the site file`,
  });
}

/** Says which parts of the site's calibration these settings do not carry. */
export function warnOfUnloaded({ calibration, ranging }: UnsurveyedSite, settings: NodeSettings, warn: Warn): void {
  const { delays, bias, flight } = calibration;
  const id = String(settings.id);
  // A passive tag's delay is in all its stamps alike, and cancels.
  const usesDelay = ranging.scheme === "passive" ? settings.role === Role.Anchor : settings.role !== Role.Listener;
  if (delays && usesDelay && !delays.some((delay) => delay.id === id)) {
    warn({ code: "no-calibrated-delay", message: `the calibration has no antenna delay for node ${id}` });
  }
  if (settings.role !== Role.Anchor && ranging.scheme !== "peers") return;
  const staysOnHost = (what: string): void =>
    warn({ code: "stays-on-host", message: `${what}; give the calibration to solve and track, which apply it` });
  if (bias && !(settings.calibrated & Calibrated.Bias)) {
    staysOnHost(`the bias table goes by ${bias.by} and the site's ranging.bias does not, so it is not loaded`);
  }
  if (flight) staysOnHost("corrections from a flight are not loaded onto boards");
}

async function holds(board: BoardClient, wanted: Uint8Array): Promise<boolean> {
  try {
    const data = await board.request(Command.GetSettings);
    return Buffer.compare(data.subarray(0, wanted.length), wanted) === 0;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** A lost reply is no failure yet: only reading back tells whether the command was lost too. */
async function write(board: BoardClient, wanted: Uint8Array): Promise<void> {
  try {
    await board.request(Command.SetSettings, wanted, { once: true });
  } catch (error) {
    if (error instanceof Refusal || !(error instanceof InputError)) throw error;
  }
}

export interface Configured {
  port: string;
  /** Once it runs on the settings. A DIP switch may override the role. */
  status: Status;
  /** As it was found. */
  before: Status;
  /** False if it had these very settings already. */
  changed: boolean;
}

/** Each round connects afresh, because new settings may change the baud rate. */
export async function configureBoard(
  connect: Connect,
  settings: NodeSettings,
  options: ClientOptions = {},
): Promise<Configured> {
  const wanted = StoredSettings.encode({ version: SETTINGS_VERSION, settings });
  let before: Status | undefined;
  for (let writes = 0; ; writes++) {
    const configured = await withBoard(connect, options, async (board) => {
      const isStored = await holds(board, wanted);
      const status = await board.getStatus();
      before ??= status;
      if (isStored && status.settingsState === SettingsState.Loaded && status.id === settings.id) {
        return { port: board.port, status, before, changed: writes > 0 };
      }
      const reason = whyFirmwareCannotHold(status, settings);
      if (reason) throw new InputError(`the board on ${board.port} is not changed: ${reason}`);
      if (writes < MAX_WRITES) return void (await write(board, wanted));
      const outcome = isStored ? "holds the settings but does not use them" : "does not read back the settings";
      const remedy =
        status.settingsState === SettingsState.None
          ? "if both its DIP switches are closed, open them"
          : "check its cable and supply";
      throw new InputError(`after ${MAX_WRITES} tries, the board on ${board.port} ${outcome}; ${remedy}`);
    });
    if (configured) return configured;
  }
}
