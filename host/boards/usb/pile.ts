/** The boards that a site needs, in the order in which `node setup` asks for them. */
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { DEFAULT_LISTENER_ID, type NodeSettings } from "../../site/node-settings.js";
import type { UnsurveyedSite } from "../../site/schema.js";
import { chooseSettings } from "./configure.js";

const RETRY_MS = 250;

/** The listener comes last, so that it is the one left on USB. With `only`, just the boards with those ids. */
export function pileFor(site: UnsurveyedSite, only?: readonly string[]): NodeSettings[] {
  const ids = [...site.anchors, ...site.tags].map(({ id }) => id);
  let listenerId = DEFAULT_LISTENER_ID;
  while (ids.includes(String(listenerId))) listenerId++;
  // Nothing that a passive tag measures goes on the air.
  const hasListener = site.ranging.scheme !== "passive";
  const all = hasListener ? [...ids, String(listenerId)] : ids;
  const stranger = only?.find((id) => !all.includes(id));
  if (stranger !== undefined) {
    throw new InputError(
      `the site has no board with id ${stranger}; it has ${ids.join(", ")}${hasListener ? ` and the listener, ${listenerId}` : ""}`,
    );
  }
  return all
    .filter((id) => only?.includes(id) ?? true)
    .map((id) => chooseSettings(site, { id, listener: !ids.includes(id) }));
}

/** The system takes some seconds to show the drive and the port of a board that was just plugged in. */
export async function onceThere<Result>(find: () => Result | Promise<Result>, timeoutS: number): Promise<Result> {
  for (const endMs = performance.now() + timeoutS * 1000; ; await sleep(RETRY_MS)) {
    try {
      return await find();
    } catch (error) {
      if (!(error instanceof InputError) || performance.now() >= endMs) throw error;
    }
  }
}
