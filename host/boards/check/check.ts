/** Tests the board on USB, the nodes in its reach and the site file. See docs/site/check.md. */
import { InputError } from "../../base/errors.js";
import { familyOf } from "../../base/families.js";
import { type Finding, findingsOn, hasFailure } from "../../base/finding.js";
import {
  ClockSource,
  Command,
  DEFAULT_BAUD,
  Family,
  Role,
  SettingsState,
  StoredSettings,
} from "../../base/layout/index.js";
import { DEFAULT_LISTENER_ID, type NodeSettings, nodeSettings } from "../../site/node-settings.js";
import { setDelayTicksOf, type UnsurveyedSite } from "../../site/schema.js";
import { isOnAir, type Status } from "../../wire/status.js";
import { describeNode } from "../listing.js";
import { idOf } from "../management/choice.js";
import type { Progress } from "../management/delivery.js";
import { addressOf } from "../management/frames.js";
import { Gateway, type ManagedNode } from "../management/gateway.js";
import { callRoll } from "../management/roll.js";
import type { Connect } from "../port/connection.js";
import { type BoardClient, Refusal, withBoard } from "../usb/client.js";
import { hasOwnDelay, judgeCalibration, judgePresence, judgeSlack, judgeState } from "./nodes.js";
import { canProbe } from "./probes.js";
import { rallyOver } from "./rallies.js";
import { checkSerial } from "./serial.js";
import { checkSettings } from "./settings.js";
import { anchorIdsIn, type Evidence, judgeAllLinks, judgeAllPlaces, judgeLayout } from "./site.js";
import { checkSpi } from "./spi.js";
import { checkWaits } from "./wait.js";
import { Watch } from "./watch.js";

/** In the order of the report, in which a cause comes before what it spoils. */
const ITEMS = [
  "usb",
  "nodes",
  "board",
  "spi",
  "serial",
  "slack",
  "wait",
  "place",
  "links",
  "settings",
  "calibration",
  "layout",
  "symmetry",
];

export interface CheckOptions {
  site?: UnsurveyedSite;
  timeoutS: number;
  progress?: Progress;
}

interface Run extends CheckOptions {
  board: BoardClient;
  watch: Watch;
  progress: Progress;
  findings: Finding[];
}

/** False if the core does not run. */
async function watchSite({ board, watch, progress }: Run, settings: NodeSettings, gateway?: Gateway): Promise<boolean> {
  try {
    progress("Listening to the tags");
    await watch.listenToTags(board, settings);
    progress("Ranging between the anchors");
    if (familyOf(settings) === Family.TwoWay && settings.anchorCount > 1) await watch.survey(board, settings, gateway);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function seenRanging({ ranges, surveyRanges }: Watch, settings: NodeSettings): Evidence["heard"] {
  const ids = new Set(
    [...ranges, ...surveyRanges].flatMap(({ tag, anchor, anchorA = anchor }) => [tag, anchor, anchorA]),
  );
  const anchorIds = [...anchorIdsIn(settings), ...surveyRanges.map(({ anchor }) => anchor)];
  return [...ids].map((id) => ({ id, role: anchorIds.includes(id) ? Role.Anchor : Role.Tag }));
}

/** The links that the site's own ranges leave unmeasured, or measured in part. */
function pairsToRally(
  nodes: readonly ManagedNode[],
  settings: NodeSettings,
  watch: Watch | undefined,
): ManagedNode[][] {
  const [tags, anchors] = [Role.Tag, Role.Anchor].map((role) =>
    nodes.filter((node) => canProbe(node) && node.status.role === role),
  );
  const among = (those: ManagedNode[]): ManagedNode[][] =>
    those.flatMap((one, index) => those.slice(index + 1).map((other) => [one, other]));
  const family = familyOf(settings);
  const surveyed = new Set(watch?.surveyRanges.flatMap(({ tag, anchor }) => [`${tag} ${anchor}`, `${anchor} ${tag}`]));
  return [
    ...(watch && family === Family.TwoWay ? [] : tags.flatMap((tag) => anchors.map((anchor) => [tag, anchor]))),
    ...(family === Family.Peers ? among(tags) : []),
    ...among(anchors).filter((pair) => !surveyed.has(pair.map(idOf).join(" "))),
  ];
}

function judgeSite({ site, watch, findings }: Run, evidence: Omit<Evidence, "site">): void {
  const { settings, heard } = evidence;
  const idsOf = (nodes: readonly { id: string }[]): string[] => nodes.map(({ id }) => id);
  const listed = { anchors: site ? idsOf(site.anchors) : anchorIdsIn(settings), tags: idsOf(site?.tags ?? []) };
  const known = [...(site ? setDelayTicksOf(site).keys() : []), ...idsOf(site?.calibration.delays ?? [])];
  const whole = { ...evidence, site, uncalibrated: evidence.uncalibrated.filter((id) => !known.includes(id)) };
  const twinIds = watch.warnings.flatMap(({ code, message }) =>
    code === "duplicate-id" ? (/\d+/.exec(message) ?? []) : [],
  );
  const places = judgeAllPlaces(whole);
  findings.push(
    ...judgePresence(heard, listed, {
      hasSite: !!site,
      takesAnyTag: familyOf(settings) === Family.Passive,
      twins: twinIds,
    }),
    ...places,
    ...judgeAllLinks(whole),
    ...(heard.length > 0 ? [judgeCalibration(whole.uncalibrated)] : []),
    ...judgeLayout(whole, hasFailure(places)),
  );
}

async function checkOnAir(run: Run, gateway: Gateway): Promise<void> {
  const { board, site, progress, findings } = run;
  const { settings, attached } = gateway;
  const watch = attached.status.reportsOverUsb && (await watchSite(run, settings, gateway)) ? run.watch : undefined;
  const ranging = watch ? seenRanging(watch, settings) : [];
  attached.status = await board.getStatus();

  progress("Calling the nodes");
  await gateway.hush([settings]);
  const nodes = [attached, ...(await callRoll(gateway, settings))];
  const isPassive = familyOf(settings) === Family.Passive;
  const senders = nodes.filter(({ status: { role } }) => role === Role.Anchor || (role === Role.Tag && !isPassive));
  const hasRanged = (node: ManagedNode): boolean => ranging.some(({ id }) => id === idOf(node));
  const unreached = ranging.filter(({ id }) => !nodes.some((node) => idOf(node) === id));
  findings.push(
    ...nodes.flatMap(({ status }) => judgeState(status)),
    ...senders.map((node) => judgeSlack(node.status, hasRanged(node))),
    ...unreached.flatMap(({ id, role }) =>
      ["board", "spi", "slack", "wait"].map((item) =>
        findingsOn(item, describeNode({ id: Number(id), role })).skipped(
          "it ranges, but is out of reach of the board on USB",
          "check it on USB",
        ),
      ),
    ),
    ...(site
      ? await checkSettings(gateway, nodes, site)
      : [findingsOn("settings", "every node").skipped("no site file was given", "add --site")]),
  );
  for (const [index, node] of nodes.entries()) {
    progress("Testing the SPI buses", index / nodes.length);
    findings.push(await checkSpi(gateway, node));
  }
  findings.push(...(await checkWaits(gateway, nodes, (share) => progress("Ranging with longer waits", share))));
  const rallied = await rallyOver(gateway, pairsToRally(nodes, settings, watch), (share) =>
    progress("Measuring the links", share),
  );
  progress("Loading the serial line");
  await gateway.hush([settings]);
  const line = { baud: settings.baud, hasSettings: true, lostWhileRanging: watch?.lostMessages ?? 0 };
  findings.push(await checkSerial(board, describeNode(attached.status), line));
  await gateway.release();

  const heard = [...nodes.map((node) => ({ id: idOf(node), role: node.status.role })), ...unreached];
  const uncalibrated = senders.filter(({ status }) => !hasOwnDelay(status)).map(idOf);
  judgeSite(run, { settings, heard, uncalibrated, watch, rallied });
}

async function checkOffAir({ board, findings }: Run, status: Status): Promise<string> {
  const hasSettings = status.settingsState === SettingsState.Loaded;
  const baud = hasSettings
    ? StoredSettings.decode(await board.request(Command.GetSettings)).settings.baud
    : DEFAULT_BAUD;
  findings.push(...judgeState(status), await checkSpi(board, { address: addressOf(status.chipId), status }));
  // On its bare clock a board reads the line byte by byte, and cannot keep up with a burst.
  if (status.clockSource !== ClockSource.Bare)
    findings.push(await checkSerial(board, describeNode(status), { baud, hasSettings, lostWhileRanging: 0 }));
  return "the board on USB is off the air";
}

async function checkBareCore(run: Run): Promise<string> {
  const { site, watch } = run;
  const reason = "the board has a core but no firmware; a simulated one needs --engine firmware";
  if (!site) return `${reason}, or else --site`;
  const settings = nodeSettings(site, String(DEFAULT_LISTENER_ID));
  await watchSite(run, settings);
  const heard = seenRanging(watch, settings);
  const uncalibrated = watch.warnings.flatMap(({ code, tag, anchor }) =>
    code === "uncalibrated" ? [tag ?? (anchor as string)] : [],
  );
  judgeSite(run, { settings, heard, uncalibrated, watch, rallied: { links: [], ranges: [] } });
  return reason;
}

/** Every item is in the result: one that could not be tested is there as skipped, with the reason. */
export async function checkBoards(connect: Connect, options: CheckOptions): Promise<Finding[]> {
  const [watch, findings] = [new Watch(), [] as Finding[]];
  const usb = findingsOn("usb", "the board on USB");
  let whyUntested = "there is nothing that it applies to";
  try {
    await withBoard(connect, { timeoutS: options.timeoutS, receive: watch.receive }, async (board) => {
      const run = { ...options, progress: options.progress ?? (() => {}), board, watch, findings };
      const status = await board.getStatusIfAny();
      if (!status) whyUntested = await checkBareCore(run);
      else if (!isOnAir(status)) whyUntested = await checkOffAir(run, status);
      else await checkOnAir(run, await Gateway.open(board));
      findings.push(usb.pass(`${status ? describeNode(status) : "a core"} answers on ${board.port}`));
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [fault, ...remedy] = error.message.split("; ");
    findings.push(usb.fail(fault, remedy.join("; ") || "plug the listener in, or name its --port"));
    whyUntested = "the check could not go on";
  }
  return ITEMS.flatMap((item) => {
    const own = findings.filter((finding) => finding.item === item);
    return own.length > 0 ? own : [findingsOn(item, "the site").skipped(whyUntested)];
  });
}
