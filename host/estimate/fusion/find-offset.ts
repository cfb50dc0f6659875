/** `--imu-offset auto`: lays a whole IMU log on the path that the ranges alone give. */
import { InputError } from "../../base/errors.js";
import { round } from "../../base/numbers.js";
import type { Source } from "../../base/pipeline.js";
import { ANY_TAG } from "../../base/readings.js";
import type { Fix, Sample, Warn } from "../../base/types.js";
import { Vector } from "../solve/linear.js";
import { matchClocks } from "./clock-offset.js";
import { ImuStream } from "./imu-stream.js";
import { Path, type Stretch, Stretcher } from "./wiggle.js";

/** The liveliest stretches, about five minutes of them, say all that a longer log would. */
const MOST_STRETCHES = 120;
/** In the units of `Wiggle.likeness`. Below the first there is no match, and with less of a lead it is a guess. */
const LEAST_LIKENESS = 3;
const LEAST_LEAD = 1;

type Tagged = Pick<Stretch, "startS" | "wiggle"> & { tag: string };

async function liveliestStretches(imu: Source<Sample>): Promise<Tagged[]> {
  const tags = new Map<string, { stream: ImuStream; stretcher: Stretcher }>();
  const stretches: Tagged[] = [];
  for await (const samples of imu) {
    for (const sample of samples) {
      const { tag } = sample;
      const cutter = tags.get(tag) ?? { stream: new ImuStream(), stretcher: new Stretcher() };
      tags.set(tag, cutter);
      if (sample.sensor !== "imu" || sample.timeS === cutter.stream.timeS) continue;
      cutter.stream.add(sample);
      const stretch = cutter.stretcher.add(cutter.stream);
      if (stretch) stretches.push({ tag, startS: stretch.startS, wiggle: stretch.wiggle });
    }
  }
  return stretches.sort((a, b) => b.wiggle.energyM2 - a.wiggle.energyM2).slice(0, MOST_STRETCHES);
}

/** Returns what to add to the IMU's times. */
export async function findImuOffsetS(
  fixes: AsyncIterable<readonly Fix[]>,
  imu: Source<Sample>,
  warn: Warn,
): Promise<number> {
  const stretches = await liveliestStretches(imu);
  const paths = new Map<string, Path>();
  for await (const batch of fixes) {
    for (const fix of batch) {
      const path = paths.get(fix.tag) ?? new Path();
      paths.set(fix.tag, path);
      path.add(fix.timeS, Vector.of(fix));
    }
  }
  const motions = [...paths].map(([id, path]) => ({
    path,
    stretches: stretches.filter(({ tag }) => tag === id || tag === ANY_TAG),
  }));
  const { offsetS, likeness, rivalLikeness } = matchClocks(motions);
  if (likeness < LEAST_LIKENESS) {
    throw new InputError(
      "cannot find the IMU's clock offset: at none does its motion match that of the ranges. Both logs need ten seconds " +
        "or more of the same tag's turns and stops, and the IMU the right units and axes",
    );
  }
  if (likeness - rivalLikeness < LEAST_LEAD) {
    const message = `the path hardly determines the IMU's clock offset: another fits about as well as ${offsetS.toFixed(2)} s, as on a circle or repeated laps`;
    warn({ code: "offset-undetermined", message });
  }
  // To the millisecond, so that giving the number again gives the same positions.
  return round(offsetS, 3);
}
