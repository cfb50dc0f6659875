import { InputError } from "../base/errors.js";
import { Sfd } from "../base/layout/index.js";
import { CHANNELS, type RadioMode, RATES } from "../base/radio/mode.js";
import type { Warning } from "../base/types.js";
import type { Site } from "./schema.js";

export function radioModeOf(radio: Site["radio"]): RadioMode {
  const dataRate = Number(Object.keys(RATES).find((key) => RATES[Number(key)].kbps === radio.data_rate_kbps));
  const codes = CHANNELS[radio.channel].preambleCodes[radio.prf_mhz];
  const preambleCode = radio.preamble_code ?? codes[0];
  if (!codes.includes(preambleCode)) {
    throw new InputError(
      `radio.preamble_code ${preambleCode} does not suit channel ${radio.channel} at ${radio.prf_mhz} MHz; use one of ${codes.join(", ")}`,
    );
  }
  const preambleSymbols = radio.preamble_symbols ?? RATES[dataRate].usualPreambleSymbols;
  const sfd = radio.sfd === "decawave" ? Sfd.Decawave : Sfd.Standard;
  return { channel: radio.channel, prfMhz: radio.prf_mhz, dataRate, preambleCode, preambleSymbols, sfd };
}

/** The User Manual's table 32 has the receiver's tuning for longer preambles at 110 kb/s alone, and for no others there. */
const LONGEST_FAST_PREAMBLE = 1024;

export function radioWarnings(radio: Site["radio"]): Warning[] {
  const { preambleSymbols } = radioModeOf(radio);
  const wantsLong = radio.data_rate_kbps === 110;
  if (wantsLong === preambleSymbols > LONGEST_FAST_PREAMBLE) return [];
  const message =
    `the DW1000's manual does not pair a preamble of ${preambleSymbols} symbols with ${radio.data_rate_kbps} kb/s, so frames ` +
    `may be lost; set radio.preamble_symbols to ${wantsLong ? "more than" : "at most"} ${LONGEST_FAST_PREAMBLE}, or leave it out`;
  return [{ code: "unlisted-preamble", message }];
}
