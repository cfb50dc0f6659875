/** Whether the nodes hold the settings that the site file gives them. */
import { crc32 } from "../../base/crc32.js";
import { InputError } from "../../base/errors.js";
import { type Finding, findingsOn } from "../../base/finding.js";
import { AskRequest, ManageKind, StateAnswer } from "../../base/layout/index.js";
import type { UnsurveyedSite } from "../../site/schema.js";
import { describeNode } from "../listing.js";
import type { Gateway, ManagedNode } from "../management/gateway.js";
import { settingsFor } from "../management/update-settings.js";

const TRIES = 8;
const CONFIGURE = 'run "uwbloc node configure" with this site file';

/** The answer is signed, but nothing here depends on trusting it, so no key is needed. */
async function askSettingsCrc(gateway: Gateway, node: ManagedNode): Promise<number | undefined> {
  for (let tries = 0; tries < TRIES; tries++) {
    const answer = await gateway.ask(node, ManageKind.Ask, (request) => AskRequest.encode({ request }));
    if (answer?.length === StateAnswer.size) return StateAnswer.decode(answer).settingsCrc;
  }
  return undefined;
}

function withoutDelays(site: UnsurveyedSite): UnsurveyedSite {
  const bare = <Node>(node: Node): Node => ({ ...node, antenna_delay_ticks: undefined });
  const calibration = { ...site.calibration, delays: undefined };
  return { ...site, anchors: site.anchors.map(bare), tags: site.tags.map(bare), calibration };
}

/** A difference is only advice, as the checksum does not say what differs, and the other tests show whether it hurts. */
export async function checkSettings(
  gateway: Gateway,
  nodes: readonly ManagedNode[],
  site: UnsurveyedSite,
): Promise<Finding[]> {
  const groups: Record<"same" | "lacksDelay" | "other" | "silent", string[]> = {
    same: [],
    lacksDelay: [],
    other: [],
    silent: [],
  };
  for (const node of nodes) {
    let wanted;
    try {
      wanted = [site, withoutDelays(site)].map((each) => settingsFor(each, node));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return [findingsOn("settings", "the site file").advice("no board could be configured from it", error.message)];
    }
    const crc = await askSettingsCrc(gateway, node);
    const match = wanted.findIndex((bytes) => bytes && crc32(bytes) === crc);
    const group = crc === undefined ? "silent" : (["other", "same", "lacksDelay"] as const)[match + 1];
    groups[group].push(describeNode(node.status));
  }
  const on = (names: string[]): ReturnType<typeof findingsOn>[] =>
    names.length === 0 ? [] : [findingsOn("settings", names.length === nodes.length ? "every node" : names.join(", "))];
  return [
    ...on(groups.same).map(({ pass }) => pass("the stored settings are those of the site file")),
    ...on(groups.lacksDelay).map(({ advice }) =>
      advice(
        "the stored settings lack the site file's antenna delay, which the host makes up for in two-way ranging only",
        CONFIGURE,
      ),
    ),
    ...on(groups.other).map(({ advice }) =>
      advice("the stored settings differ from those of the site file", CONFIGURE),
    ),
    ...on(groups.silent).map(({ skipped }) => skipped("no answer came")),
  ];
}
