/** The link's and the node's counters, in words. */
import type { Health, LinkCounters } from "./ranges.js";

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

export function summarizeLink(counters: LinkCounters, health: Health | undefined): string[] {
  const events = listCounts([
    ["messages of unknown types", counters.unknownMessages],
    ["board restarts", counters.reboots],
  ]);
  const traffic = `${counters.bytes} bytes, ${counters.messages} messages, ${counters.ranges} ranges`;
  const lines = [`link: ${[traffic, describeLinkLosses(counters) || "no losses", events].filter(Boolean).join("; ")}`];
  if (health) {
    const inWords = (name: string): string => name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
    const losses = listCounts(Object.entries(health.counters).map(([name, count]) => [inWords(name), count]));
    lines.push(`node ${health.id}, since it started: ${losses || "no losses"}`);
  }
  return lines;
}
