/** A site's axes, an autopilot's north, east and down, and the globe. */
import { aboutZ, product } from "../../base/rotation.js";
import type { Origin, Point, Quaternion } from "../../base/types.js";

export type Ned = [north: number, east: number, down: number];

/** The sphere on which ArduPilot works. PX4's is 0.1 % smaller, which is a centimetre in ten metres. */
const EARTH_RADIUS_M = 6_378_100;

export const radians = (degrees: number): number => (degrees * Math.PI) / 180;

/** `headingDeg` is the compass bearing of the site's y axis. */
export function toNed({ xM, yM, zM }: Point, headingDeg: number): Ned {
  const [cos, sin] = [Math.cos(radians(headingDeg)), Math.sin(radians(headingDeg))];
  return [yM * cos - xM * sin, xM * cos + yM * sin, -zM];
}

export function fromNed([north, east, down]: Ned, headingDeg: number): Point {
  const [cos, sin] = [Math.cos(radians(headingDeg)), Math.sin(radians(headingDeg))];
  return { xM: east * cos - north * sin, yM: north * cos + east * sin, zM: -down };
}

/** Half turns: of east, north, up into north, east, down; and of a body's forward, right, down into forward, left, up. */
const ENU_TO_NED = { w: 0, x: Math.SQRT1_2, y: Math.SQRT1_2, z: 0 };
const FRD_TO_FLU = { w: 0, x: 1, y: 0, z: 0 };

/** From the attitude of a body whose axes are forward, left and up, in the site, to the autopilot's conventions. */
export const attitudeToNed = (attitude: Quaternion, headingDeg: number): Quaternion =>
  [ENU_TO_NED, aboutZ(-radians(headingDeg)), attitude, FRD_TO_FLU].reduce(product);

/** Where a place lies from an origin nearby, in metres. */
export function offsetFrom(origin: Origin, place: Origin): Ned {
  const eastDeg = ((place.longitudeDeg - origin.longitudeDeg + 540) % 360) - 180;
  return [
    radians(place.latitudeDeg - origin.latitudeDeg) * EARTH_RADIUS_M,
    radians(eastDeg) * EARTH_RADIUS_M * Math.cos(radians(origin.latitudeDeg)),
    origin.altitudeM - place.altitudeM,
  ];
}

/** From MAVLink's units: degrees times 10⁷, and millimetres. */
export const placeOf = (latitude: number, longitude: number, altitude: number): Origin => ({
  latitudeDeg: latitude / 1e7,
  longitudeDeg: longitude / 1e7,
  altitudeM: altitude / 1000,
});
