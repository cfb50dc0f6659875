/** What boards that run an earlier firmware cannot do, and what to tell their owner. */
import { DEFAULT_BAUD, Sfd } from "../base/layout/index.js";
import { FAMILIES } from "../base/families.js";
import type { NodeSettings } from "../site/node-settings.js";
import type { Status } from "../wire/status.js";

export const FLASH_ADVICE = 'flash the firmware that comes with this uwbloc, with "uwbloc node flash"';

export const isFirstFirmware = ({ firmwareVersion }: Pick<Status, "firmwareVersion">): boolean => firmwareVersion < 2;

/** Undefined if it can. The board would refuse them too, but could not say which is at fault. */
export function whyFirmwareCannotHold(
  status: Pick<Status, "firmwareVersion">,
  { baud, radio, family }: NodeSettings,
): string | undefined {
  const unknown = [
    ...(baud < DEFAULT_BAUD ? [`ranging.baud ${baud}`] : []),
    ...(radio.sfd === Sfd.Decawave ? ["radio.sfd decawave"] : []),
    ...(family === 0 ? [] : [`ranging.scheme ${FAMILIES[family].words}`]),
  ];
  if (!isFirstFirmware(status) || unknown.length === 0) return undefined;
  return `its firmware, version ${status.firmwareVersion}, cannot hold ${unknown.join(" or ")}; ${FLASH_ADVICE}`;
}
