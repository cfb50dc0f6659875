/** What `uwbloc check` finds, and how it is written out. See docs/site/check.md. */
import { counted } from "./numbers.js";

const REPORT_VERSION = 1;

/** `advice` is no fault. `skipped` is a test that could not be run, which says nothing about its subject. */
export type Outcome = "pass" | "fail" | "advice" | "skipped";

/** Measurements for programs: keys in snake case that end in their unit, and null for what is not known. */
export interface Figures {
  [name: string]: number | string | boolean | null | readonly (number | string | readonly string[] | Figures)[];
}

export interface Finding {
  /** What was tested; stable and kebab-case, such as `spi`. */
  item: string;
  /** What it was tested on, such as `anchor 3`. */
  subject: string;
  outcome: Outcome;
  /** What was seen, as a clause with no full stop. */
  message: string;
  /** What to do about it. */
  remedy?: string;
  figures?: Figures;
}

export type Findings = Record<"fail" | "advice", (message: string, remedy: string, figures?: Figures) => Finding> & {
  pass(message: string, figures?: Figures): Finding;
  skipped(reason: string, remedy?: string): Finding;
};

/** Makes the findings about one item and subject. */
export function findingsOn(item: string, subject: string): Findings {
  return {
    pass: (message, figures) => ({ item, subject, outcome: "pass", message, figures }),
    fail: (message, remedy, figures) => ({ item, subject, outcome: "fail", message, remedy, figures }),
    advice: (message, remedy, figures) => ({ item, subject, outcome: "advice", message, remedy, figures }),
    skipped: (message, remedy) => ({ item, subject, outcome: "skipped", message, remedy }),
  };
}

const LABELS: Record<Outcome, string> = { pass: "pass", fail: "FAIL", advice: "advice", skipped: "skipped" };
const LABEL_COLUMNS = 9;

const having = (findings: readonly Finding[], outcome: Outcome): Finding[] =>
  findings.filter((finding) => finding.outcome === outcome);
const itemsOf = (findings: readonly Finding[]): string[] => [...new Set(findings.map(({ item }) => item))];

export const hasFailure = (findings: readonly Finding[]): boolean => having(findings, "fail").length > 0;

const isComplete = (findings: readonly Finding[]): boolean => having(findings, "skipped").length === 0;

function verdictOn(findings: readonly Finding[]): string {
  if (hasFailure(findings)) return "Something is wrong. Mend the failures from the top down, and check again.";
  return isComplete(findings)
    ? "Everything was tested, and nothing failed."
    : "The check is INCOMPLETE. Nothing failed, but what was not tested may still be wrong.";
}

function summarize(findings: readonly Finding[]): string {
  const part = (outcome: Outcome, words: (count: number) => string): string[] => {
    const those = having(findings, outcome);
    return those.length > 0 ? [`${words(those.length)} (${itemsOf(those).join(", ")})`] : [];
  };
  const parts = [
    ...part("fail", (count) => `${count} FAILED`),
    `${having(findings, "pass").length} passed`,
    ...part("advice", (count) => `${counted(count, "piece")} of advice`),
    ...part("skipped", (count) => `${count} not tested`),
  ];
  return `${parts.join("; ")}.`;
}

/** The lines of the report, item by item. Findings in a row that share a remedy give it once. */
export function formatFindings(findings: readonly Finding[]): string[] {
  const linesOf = ({ outcome, subject, message, remedy }: Finding, index: number, all: Finding[]): string[] => [
    `  ${LABELS[outcome].padEnd(LABEL_COLUMNS)}${subject}: ${message}`,
    ...(remedy && remedy !== all.at(index + 1)?.remedy ? [`  ${"".padEnd(LABEL_COLUMNS)}remedy: ${remedy}`] : []),
  ];
  return [
    ...itemsOf(findings).flatMap((item) => [item, ...findings.filter((each) => each.item === item).flatMap(linesOf)]),
    "",
    summarize(findings),
    verdictOn(findings),
  ];
}

export function formatFindingsJson(findings: readonly Finding[], uwblocVersion: string): string {
  const report = {
    version: REPORT_VERSION,
    uwbloc_version: uwblocVersion,
    ok: !hasFailure(findings),
    complete: isComplete(findings),
    counts: Object.fromEntries(
      Object.keys(LABELS).map((outcome) => [outcome, having(findings, outcome as Outcome).length]),
    ),
    findings: findings.map(({ remedy, figures, ...rest }) => ({
      ...rest,
      remedy: remedy ?? null,
      figures: figures ?? {},
    })),
  };
  return JSON.stringify(report, undefined, 2);
}
