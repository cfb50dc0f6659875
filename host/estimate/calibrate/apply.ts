/** The one place where the host applies a calibration: to the ranges and anchors, before any estimator. */
import { InputError } from "../../base/errors.js";
import { METRES_PER_TICK } from "../../base/layout/index.js";
import type { Estimator } from "../../base/pipeline.js";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../../base/radio/antenna-delay.js";
import { interpolate } from "../../base/radio/curve.js";
import { isPaired } from "../../base/range-kind.js";
import { isSample } from "../../base/readings.js";
import type { Anchor, Range, Warn, Warning } from "../../base/types.js";
import { createEstimator, type SolveOptions } from "../solve/estimator.js";
import type { AnchorCorrection, Calibration, NodeDelay } from "./calibration.js";

export interface CalibratedSolveOptions extends SolveOptions {
  calibration?: Calibration;
  /**
   * By id, the site's antenna delays, which boards outside the calibration are set to or have yet to be given.
   * Default: the typical one.
   */
  setDelayTicks?: ReadonlyMap<string, number>;
}

/** Takes from each range what the calibration finds wrong with it, less what the boards have taken already. */
export class RangeCorrector {
  /** Where the anchors seem to be, to the corrected ranges. */
  readonly anchors: readonly Anchor[];
  readonly #options: CalibratedSolveOptions;
  readonly #delays: Map<string, NodeDelay>;
  readonly #flight: Map<string, AnchorCorrection>;
  readonly #warned = new Set<string>();

  constructor(options: CalibratedSolveOptions) {
    const { delays, flight } = options.calibration ?? {};
    this.#options = options;
    this.#delays = new Map(delays?.map((delay) => [delay.id, delay]));
    this.#flight = new Map(flight?.map((correction) => [correction.id, correction]));
    if (flight) this.#checkFlightAnchors();
    this.anchors = options.anchors.map((anchor) => {
      const shift = this.#flight.get(anchor.id)?.shift;
      return shift
        ? { ...anchor, xM: anchor.xM + shift.xM, yM: anchor.yM + shift.yM, zM: anchor.zM + shift.zM }
        : anchor;
    });
  }

  correct(range: Range): Range {
    if (isPaired(range)) return this.#passOver(range);
    const delayErrorM = this.#delayErrorTicks(range) * METRES_PER_TICK;
    const { offsetM = 0, scale = 0 } = this.#flight.get(range.anchor) ?? {};
    if (delayErrorM === 0 && !this.#options.calibration?.bias && this.#flight.size === 0) return range;
    const corrected = (measuredM: number): number => {
      const afterDelaysM = measuredM - delayErrorM;
      return (afterDelaysM - this.#biasM(range, afterDelaysM)) * (1 - scale) - offsetM;
    };
    const { rangeM, filteredM } = range;
    return {
      ...range,
      rangeM: corrected(rangeM),
      filteredM: filteredM === undefined ? undefined : corrected(filteredM),
    };
  }

  /** Delays enter a difference by way of the anchors' synchronisation, and bias by two distances that it does not hold. */
  #passOver(range: Range): Range {
    if (this.#flight.size > 0) {
      throw new InputError(`a flight calibration corrects distances, not ${range.kind}s; solve these without it`);
    }
    if (this.#delays.size === 0 && !this.#options.calibration?.bias) return range;
    const message = `the host applies a calibration to distances only, so ${range.kind}s are solved as they come`;
    this.#warnOnce({ code: "calibration-unused", message });
    return range;
  }

  #checkFlightAnchors(): void {
    const ids = this.#options.anchors.map(({ id }) => id);
    const strangers = [...this.#flight.keys()].filter((id) => !ids.includes(id));
    const uncorrected = ids.filter((id) => !this.#flight.has(id));
    if (uncorrected.length === ids.length) {
      throw new InputError(`the calibration is for anchors ${strangers.join(", ")}, but these are ${ids.join(", ")}`);
    }
    if (strangers.length > 0) {
      const message = `the calibration corrects anchor ${strangers.join(", ")}, which is not among the anchors; is it for another site?`;
      this.#warnOnce({ code: "calibration-unknown-anchor", message });
    }
    for (const anchor of uncorrected) {
      const message = `the calibration has no flight correction for anchor "${anchor}"`;
      this.#warnOnce({ code: "no-flight-correction", anchor, message });
    }
  }

  /** The true delays of both ends, less those that the boards used. */
  #delayErrorTicks(range: Range): number {
    if (this.#delays.size === 0) return this.#unloadedTicks(range);
    const { tag, anchor, delayTicks } = range;
    const [ofTag, ofAnchor] = [this.#delays.get(tag), this.#delays.get(anchor)];
    if (ofTag && ofAnchor) return ofTag.ticks + ofAnchor.ticks - (delayTicks ?? ofTag.wasTicks + ofAnchor.wasTicks);

    if (!ofTag) this.#warnOfNoDelay({ tag });
    if (!ofAnchor) this.#warnOfNoDelay({ anchor });
    const known = ofTag ?? ofAnchor;
    if (!known) return this.#unloadedTicks(range);
    if (delayTicks === undefined) return known.ticks - known.wasTicks;
    // The boards report only the sum, so the known end's share rests on what the other should be set to.
    const other = ofTag ? anchor : tag;
    const usedTicks = delayTicks - (this.#options.setDelayTicks?.get(other) ?? TYPICAL_ANTENNA_DELAY_TICKS);
    if (usedTicks === known.wasTicks || usedTicks === Math.round(known.ticks)) return known.ticks - usedTicks;
    const message = `cannot tell which antenna delay node "${known.id}" uses, so its ranges with "${other}" are not corrected for it; calibrate the two together`;
    this.#warnOnce({ code: "unknown-set-delay", tag, anchor, message });
    return 0;
  }

  /** The part of the site's delays that boards with the typical one still lack. Any other delay is left alone. */
  #unloadedTicks({ tag, anchor, delayTicks }: Range): number {
    const { setDelayTicks } = this.#options;
    if (delayTicks === undefined || !setDelayTicks) return 0;
    const typical = TYPICAL_ANTENNA_DELAY_TICKS;
    const [ofTag, ofAnchor] = [setDelayTicks.get(tag), setDelayTicks.get(anchor)];
    const [tagLacks, anchorLacks] = [(ofTag ?? typical) - typical, (ofAnchor ?? typical) - typical];
    const lackedTicks = 2 * typical + tagLacks + anchorLacks - delayTicks;
    if (lackedTicks === 0 || lackedTicks === tagLacks + anchorLacks) return lackedTicks;
    if (ofTag === undefined || ofAnchor === undefined) return 0;
    if (lackedTicks === tagLacks || lackedTicks === anchorLacks) return lackedTicks;
    const message = `some boards use other antenna delays than the site file's, and their ranges are taken as they come; if the file is right, configure the boards again`;
    this.#warnOnce({ code: "other-delays", message });
    return 0;
  }

  #warnOfNoDelay(node: Pick<Warning, "tag" | "anchor">): void {
    const name = node.tag === undefined ? `anchor "${node.anchor}"` : `tag "${node.tag}"`;
    this.#warnOnce({
      code: "no-calibrated-delay",
      ...node,
      message: `the calibration has no antenna delay for ${name}`,
    });
  }

  #biasM({ anchor, biasCalibrated, rxPowerDbm }: Range, measuredM: number): number {
    const bias = this.#options.calibration?.bias;
    if (!bias || biasCalibrated) return 0;
    const at = bias.by === "distance" ? measuredM : rxPowerDbm;
    if (at !== undefined && Number.isFinite(at)) return interpolate(bias.rows, at);
    if (bias.by === "level") {
      const message = `the bias table goes by level, but ranges to anchor "${anchor}" lack rx_power_dbm and are not corrected by it; calibrate --by distance instead`;
      this.#warnOnce({ code: "no-level", anchor, message });
    }
    return 0;
  }

  #warnOnce(warning: Warning): void {
    if (this.#warned.has(warning.message)) return;
    this.#warned.add(warning.message);
    this.#options.warn?.(warning);
  }
}

/** Drops the boards' complaint of a typical antenna delay where the host makes up for it. */
export function unlessCorrected(warn: Warn, { anchors, calibration, setDelayTicks }: CalibratedSolveOptions): Warn {
  const isKnown = (id: string): boolean =>
    calibration?.delays?.some((delay) => delay.id === id) || setDelayTicks?.has(id) === true;
  return (warning) => {
    const { code, tag } = warning;
    if (code === "uncalibrated" && tag !== undefined && isKnown(tag) && anchors.every(({ id }) => isKnown(id))) return;
    warn(warning);
  };
}

/** An estimator of the chosen method, behind the calibration if there is one. */
export function createCalibratedEstimator(options: CalibratedSolveOptions, create = createEstimator): Estimator {
  const { delays, bias, flight } = options.calibration ?? {};
  if (!delays && !bias && !flight && !options.setDelayTicks?.size) return create(options);
  const corrector = new RangeCorrector(options);
  const estimator = create({ ...options, anchors: corrector.anchors });
  return {
    push: (readings) => estimator.push(readings.map((each) => (isSample(each) ? each : corrector.correct(each)))),
    finish: () => estimator.finish(),
  };
}
