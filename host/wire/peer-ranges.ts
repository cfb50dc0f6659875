/** Turns the reports of one peer's frame into ranges. See docs/reference/serial.md. */
import {
  METRES_PER_TICK,
  PEER_LEVEL_STEP_DB,
  PEER_MEMBER_MASK,
  PEER_RANGE_OFFSET_TICKS,
  PEER_SIGMA_STEP_M,
  type PeerRangesMessage,
  PeerReport,
  ReportFlag,
} from "../base/layout/index.js";
import { type RecordOf, viewOf } from "../base/layout/struct.js";
import type { Range } from "../base/types.js";

const toMetres = (ticks: number): number => (ticks - PEER_RANGE_OFFSET_TICKS) * METRES_PER_TICK;

export class PeerRanges {
  readonly #delayTicksById = new Map<number, number>();

  /** A range is left out until both its ends' antenna delays are known, or a calibration might be applied to it twice. */
  read(timeS: number, { node, summary }: RecordOf<typeof PeerRangesMessage>, reportBytes: Uint8Array): Range[] {
    const view = viewOf(reportBytes);
    const ranges: Range[] = [];
    this.#delayTicksById.set(node, summary.delayTicks);
    for (let at = 0; at + PeerReport.size <= reportBytes.length; at += PeerReport.size) {
      const report = PeerReport.read(view, at);
      if (at === 0) this.#delayTicksById.set(report.peer, summary.otherDelayTicks);
      const peerDelayTicks = this.#delayTicksById.get(report.peer);
      if (peerDelayTicks === undefined) continue;
      ranges.push({
        timeS,
        tag: String(node),
        anchor: String(report.peer),
        rangeM: toMetres(report.rangeTicks),
        filteredM: toMetres(report.filteredTicks),
        filteredVarianceM2: (report.filteredSigma * PEER_SIGMA_STEP_M) ** 2,
        rxPowerDbm: report.rxPower * PEER_LEVEL_STEP_DB,
        fpPowerDbm: report.fpPower * PEER_LEVEL_STEP_DB,
        leadingMember: report.flags & PEER_MEMBER_MASK,
        endsRound: false,
        obstructed: (report.flags & ReportFlag.Obstructed) !== 0,
        delayTicks: summary.delayTicks + peerDelayTicks,
        biasCalibrated: (summary.flags & ReportFlag.BiasCalibrated) !== 0,
      });
    }
    if (ranges.length > 0) ranges[ranges.length - 1].endsRound = true;
    return ranges;
  }
}
