/** What a test can make go wrong with a radio, and the record of what happened to it. */
import type { Arrival } from "../air.js";

export const RECEIVE_ERRORS = ["RXPHE", "RXRFSL", "RXFCE", "LDEERR", "RXSFDTO", "RXRFTO", "RXPTO", "AFFREJ"] as const;
export type ReceiveError = (typeof RECEIVE_ERRORS)[number];

export class Faults {
  /**
   * "ones" and "zeros" are an absent radio. "shifted" reads everything one bit early, and so does "shortHold" until
   * SPI_EDGE is set. "garbledWhenFast" flips bits in reads above 3 MHz, as long wires do.
   */
  spi: "sound" | "ones" | "zeros" | "shifted" | "shortHold" | "garbledWhenFast" = "sound";
  irq: "sound" | "cut" | "stuckHigh" = "sound";
  isResetCut = false;
  /** The module runs on leakage: SPI works, CLKPLL_LL keeps rising, and it neither hears nor is heard. */
  lacksSupplyJumper = false;
  /** How long before its preamble a send must be started. One bench found 5.4 µs. */
  powerUpS = 5e-6;
  /** This many of the next sends never happen, and raise no flag. */
  sendsToLose = 0;
  /** A delayed send's carrier is off the crystal by this fraction. One bench found 3 ppm, on sends armed far ahead. */
  carrierShift = 0;
  /** In this many of the next conversions, both sensors lose their top bit. */
  sensorReadingsToSpoil = 0;
  /** Asked about each frame that the receiver locks on to. An error that it returns takes the frame's place. */
  errorInsteadOf?: (arrival: Arrival) => ReceiveError | undefined;
  /** A good frame's stamp, and LDEDONE, come this long after its RXFCG. */
  stampLagS = 0;
  /** Raised once, during the host's next write to SYS_STATUS that does not clear them. */
  flagsDuringClear = 0;
  /** A moment at which the 40-bit counter wraps, to within 8 ns. It takes effect at the radio's next reset. */
  wrapAtS?: number;
  /** Instead of ending the run, do as the chip does: block until the counter comes round, or spoil the next stamp. */
  toleratesLateSend = false;
  toleratesMissingReset = false;
}

export class Counts {
  pinResets = 0;
  softResets = 0;
  receiverResets = 0;
  sent = 0;
  /** Sends that TRXOFF, a reset or the power cut short or cancelled. */
  sendsAborted = 0;
  /** Delayed sends that raised HPDWARN, raised TXPUTE, or fell in the silent band between the two. */
  lateSends = 0;
  powerUpErrors = 0;
  silentSends = 0;
  /** The least time that a delayed send was given before its preamble. */
  leastLeadS = Infinity;
  /** By `Faults.sendsToLose`. */
  lostSends = 0;
  received = 0;
  /** Frames that came while the receiver was off or busy with another. */
  missed = 0;
  spoiledStamps = 0;
  sensorReadings = 0;
  readonly errors = Object.fromEntries(RECEIVE_ERRORS.map((error) => [error, 0])) as Record<ReceiveError, number>;
}
