// When the received frame reached the antenna, for the schemes in which no node knows a distance.
import { METRES_PER_TICK, OBSTRUCTED_GAP_DB } from "../layout";
import { input, settings } from "../mailbox";
import { tableBiasM } from "../ranging/bias";
import { fpPowerCentiDbm, rxPowerCentiDbm } from "../ranging/level";

export let isObstructed = false;

/** How much later than the frame reached the antenna it was stamped. Also sets `isObstructed`. */
export function stampDelayTicks(): f32 {
  const prfMhz = settings.radio.prfMhz;
  const rxCentiDbm = rxPowerCentiDbm(input.reception, prfMhz);
  isObstructed = rxCentiDbm - fpPowerCentiDbm(input.reception, prfMhz) > <f32>(OBSTRUCTED_GAP_DB * 100);
  return <f32>settings.antennaDelayTicks + tableBiasM(settings, 0, rxCentiDbm * 0.01) / METRES_PER_TICK;
}
