/** The link's and the node's counters, in words. */
import type { Health, LinkCounters } from "./ranges.js";
import type { Status } from "./status.js";

const LINK_LOSSES = {
  lostMessages: "lost messages",
  badChecksumFrames: "bad checksums",
  badStuffingFrames: "broken frames",
  shortFrames: "short frames",
  oversizeFrames: "oversize frames",
  otherVersionMessages: "messages of another version",
  shortMessages: "short messages",
  repeatedMessages: "repeated messages",
  lateRanges: "late ranges",
  invalidRanges: "invalid ranges",
} satisfies Partial<Record<keyof LinkCounters, string>>;

function listCounts(counts: readonly (readonly [label: string, count: number])[]): string {
  return counts.flatMap(([label, count]) => (count > 0 ? [`${label} ${count}`] : [])).join(", ");
}

/** Empty if nothing was lost. */
export function describeLinkLosses(counters: LinkCounters): string {
  return listCounts(Object.entries(LINK_LOSSES).map(([key, label]) => [label, counters[key as keyof LinkCounters]]));
}

/** "missedFinals" as "missed finals". */
export function inWords(name: string): string {
  return name.replace(/(?<=.)[A-Z]/g, (capital) => ` ${capital}`).toLowerCase();
}

/** The counters of a board's firmware and of its core. */
export function describeBoardCounters(status: Status | undefined, health: Health | undefined): string {
  const { framesReceived, framesSent, ...boardLosses } = status?.counters ?? {};
  const losses = Object.entries<number>({ ...health?.counters, ...boardLosses });
  const traffic = status ? `${framesReceived} frames received, ${framesSent} sent; ` : "";
  return traffic + (listCounts(losses.map(([name, count]) => [inWords(name), count])) || "no losses");
}

export function summarizeLink(counters: LinkCounters, health: Health | undefined, status?: Status): string[] {
  const events = listCounts([
    ["messages of unknown types", counters.unknownMessages],
    ["board restarts", counters.reboots],
  ]);
  const traffic = `${counters.bytes} bytes, ${counters.messages} messages, ${counters.ranges} ranges`;
  const lines = [`link: ${[traffic, describeLinkLosses(counters) || "no losses", events].filter(Boolean).join("; ")}`];
  const node = status ?? health;
  if (node) lines.push(`node ${node.id}, since it started: ${describeBoardCounters(status, health)}`);
  return lines;
}
