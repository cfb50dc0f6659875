// Bias is measured minus true, so the corrected range is measured minus bias.
import { BiasIndex, BiasRow, Settings } from "../layout";

/** Linear between rows, and the end row's value beyond either end. Not-a-number takes the first row. */
function interpolate(rows: usize, rowCount: i32, at: f32): f32 {
  let low = 0;
  let high = rowCount - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (BiasRow.at(rows + middle * BiasRow.SIZE).input < at) low = middle;
    else high = middle;
  }
  const below = BiasRow.at(rows + low * BiasRow.SIZE);
  const above = BiasRow.at(rows + high * BiasRow.SIZE);
  const belowAt = below.input;
  const aboveAt = above.input;
  if (at >= aboveAt) return above.biasM;
  const belowM = below.biasM;
  return at > belowAt ? belowM + ((above.biasM - belowM) * (at - belowAt)) / (aboveAt - belowAt) : belowM;
}

export function tableBiasM(settings: Settings, measuredM: f32, rxPowerDbm: f32): f32 {
  const index = settings.biasIndex;
  if (index == BiasIndex.None) return 0;
  return inline.always(
    interpolate(settings.biasRows, settings.biasRowCount, index == BiasIndex.Level ? rxPowerDbm : measuredM),
  );
}

export function driftBiasM(settings: Settings, temperatureC: f32, supplyV: f32): f32 {
  return (
    settings.biasMPerC * (temperatureC - settings.referenceC) + settings.biasMPerV * (supplyV - settings.referenceV)
  );
}
