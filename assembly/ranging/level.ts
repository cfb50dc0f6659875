// Signal levels from the receiver's registers, by the formulas of the DW1000 User Manual, in hundredths of a dBm.
import { LEVEL_OFFSET_PRF16_DB, LEVEL_OFFSET_PRF64_DB, Reception } from "../layout";

const CENTI_DB_PER_OCTAVE: f32 = 301.03;
const MANTISSA_STEP: f32 = 1.0 / 8388608.0;
/** The height of the parabola that best fits log2(1 + m) − m; it leaves an error under 0.03 dB. */
const LOG_BULGE: f32 = 0.3466;

/** A float's bits, read as an integer, are already close to its logarithm. */
function levelCentiDbm(power: f32, reception: Reception, prfMhz: i32): f32 {
  const count = <f32>reception.preambleCount;
  const bits = reinterpret<i32>(power / (count * count));
  const mantissa = <f32>(bits & 0x7fffff) * MANTISSA_STEP;
  const log2 = <f32>(bits - (127 << 23)) * MANTISSA_STEP + LOG_BULGE * mantissa * (1 - mantissa);
  return log2 * CENTI_DB_PER_OCTAVE - (prfMhz == 16 ? LEVEL_OFFSET_PRF16_DB * 100 : LEVEL_OFFSET_PRF64_DB * 100);
}

/** Without these, the levels are undefined and the frame's stamp is not to be trusted either. */
export function hasLevels(reception: Reception): bool {
  return reception.preambleCount != 0 && reception.channelPower != 0 && reception.firstPath2 != 0;
}

export function rxPowerCentiDbm(reception: Reception, prfMhz: i32): f32 {
  return inline.always(levelCentiDbm(<f32>reception.channelPower * 131072, reception, prfMhz));
}

export function fpPowerCentiDbm(reception: Reception, prfMhz: i32): f32 {
  const first = <f32>reception.firstPath1;
  const second = <f32>reception.firstPath2;
  const third = <f32>reception.firstPath3;
  return inline.always(levelCentiDbm(first * first + second * second + third * third, reception, prfMhz));
}
