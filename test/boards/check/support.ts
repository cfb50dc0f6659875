import { formatFindings } from "../../../host/base/finding.js";
import { checkBoards } from "../../../host/boards/check/check.js";
import { lab } from "../../../host/sim/built-in.js";
import { lineTo } from "../../../tools/bench/line.js";
import { PATIENT } from "../../../tools/bench/update.js";

/** A listener, a tag and anchors. The rate is low, since each frame takes time to emulate. */
export const smallSite = (anchors, { ranging, ...changes } = {}) => ({
  ...lab(anchors, 1),
  ranging: { rate_hz: 25, ...ranging },
  ...changes,
});

/** Checks a simulation against its own scenario, or against `site`. */
export async function check(simulation, { site = simulation.scenario, connect = lineTo(simulation) } = {}) {
  const findings = await checkBoards(connect, { site, ...PATIENT });
  const having = (outcome) =>
    findings.filter((finding) => finding.outcome === outcome).map(({ item, subject }) => `${item}: ${subject}`);
  return {
    findings,
    text: formatFindings(findings).join("\n"),
    failed: having("fail"),
    advised: having("advice"),
    skipped: having("skipped"),
    passed: having("pass"),
    of: (item, subject) =>
      findings.find((finding) => finding.item === item && (subject === undefined || finding.subject === subject)),
  };
}
