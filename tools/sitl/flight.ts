/** Flies a square, and measures it by the simulator's truth. Its geometry is its own, so that it can catch uwbloc's. */
import { common } from "node-mavlink";
import { type GroundStation, until } from "./ground-station.js";

type Xyz = number[];

/** In the site's axes. Two heights, so that a wrong offset and a wrong scale both show. */
const CORNERS: Xyz[] = [
  [3, 2, 1.2],
  [5, 2, 1.2],
  [5, 4, 2],
  [3, 4, 2],
  [3, 2, 1.2],
];
const TAKE_OFF_M = 1;
/** The autopilot has arrived when its own estimate is this near. The truth has no say in that. */
const ARRIVED_M = 0.15;
const SETTLING_S = 2;
const HOLDING_S = 2;
const METRES_PER_DEGREE = 111_319;
const RADIANS_PER_DEGREE = Math.PI / 180;

export interface Room {
  headingDeg: number;
  /** The tag's place at take-off. */
  start: Xyz;
}

const apartM = (a: Xyz, b: Xyz): number => Math.hypot(...a.map((m, axis) => m - b[axis]));

function northEastDown([x, y, z]: Xyz, { headingDeg }: Room): Xyz {
  const bearingRad = headingDeg * RADIANS_PER_DEGREE + Math.atan2(x, y);
  return [Math.hypot(x, y) * Math.cos(bearingRad), Math.hypot(x, y) * Math.sin(bearingRad), -z];
}

/** `atRest` is the simulator's report at the start, where the vehicle's centre is already above the ground. */
function placeOf(station: GroundStation, room: Room, atRest: common.SimState): Xyz {
  const { latInt, lonInt, alt } = station.latest(common.SimState) as common.SimState;
  const [latitudeDeg, longitudeDeg, altitudeM] = [atRest.latInt / 1e7, atRest.lonInt / 1e7, atRest.alt];
  const [north, east, down] = northEastDown(room.start, room);
  return [
    north + (latInt / 1e7 - latitudeDeg) * METRES_PER_DEGREE,
    east + (lonInt / 1e7 - longitudeDeg) * METRES_PER_DEGREE * Math.cos(latitudeDeg * RADIANS_PER_DEGREE),
    down - (alt - altitudeM),
  ];
}

/** Gives the greatest true distance from each corner, while the vehicle holds there. */
export async function flySquare(station: GroundStation, room: Room, say: (line: string) => void): Promise<number[]> {
  await station.stream(common.SimState, common.LocalPositionNed);
  const atRest = station.latest(common.SimState) as common.SimState;
  const truePlace = (): Xyz => placeOf(station, room, atRest);
  const estimate = (): Xyz => {
    const { x, y, z } = station.latest(common.LocalPositionNed) as common.LocalPositionNed;
    return [x, y, z];
  };
  async function wait(seconds: number, meanwhile = (): void => {}): Promise<void> {
    const endS = station.timeS + seconds;
    await until("time to pass", () => (meanwhile(), station.timeS >= endS));
  }

  await station.setMode("guided");
  await station.insist("arming", common.MavCmd.COMPONENT_ARM_DISARM, { _param1: 1 });
  const groundM = -estimate()[2];
  await station.insist("the take-off", common.MavCmd.NAV_TAKEOFF, { _param7: TAKE_OFF_M });
  await until("the climb", () => -estimate()[2] > groundM + TAKE_OFF_M - 2 * ARRIVED_M);
  await wait(SETTLING_S);

  const errorsM: number[] = [];
  for (const corner of CORNERS) {
    const target = northEastDown(corner, room);
    await until(
      `the corner ${corner.join(", ")}`,
      () => apartM(estimate(), target) < ARRIVED_M,
      () => station.goTo(target),
    );
    await wait(SETTLING_S);
    let worst = target;
    let worstM = 0;
    const startMs = performance.now();
    await wait(HOLDING_S, () => {
      const place = truePlace();
      if (!(apartM(place, target) <= worstM)) [worst, worstM] = [place, apartM(place, target)];
    });
    const [cm, highCm] = [worstM, target[2] - worst[2]].map((m) => (m * 100).toFixed(1));
    // A SITL that falls behind real time sees every velocity as too low.
    const pace = (HOLDING_S * 1000) / (performance.now() - startMs);
    say(
      `corner ${corner.join(", ")}: truly within ${cm} cm, ${highCm} cm of it upwards; SITL at ${pace.toFixed(2)} of real time`,
    );
    errorsM.push(worstM);
  }

  await station.setMode("land");
  await until("the landing", () => !station.isArmed);
  const heightM = -truePlace()[2] - room.start[2];
  if (!(Math.abs(heightM) < ARRIVED_M)) throw new Error(`it disarmed ${heightM.toFixed(2)} m above the floor`);
  say("landed and disarmed");
  return errorsM;
}
