import { InputError } from "../base/errors.js";
import { CHANNELS, type RadioMode, RATES } from "../base/radio/mode.js";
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
  return { channel: radio.channel, prfMhz: radio.prf_mhz, dataRate, preambleCode, preambleSymbols };
}
