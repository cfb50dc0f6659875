// A rigid body whose IMU readings follow from its motion by calculus, apart from the simulator and the product's rotations.
import type { Fix, ImuSample, Reading } from "../../../host/base/types.js";
import type { SolveOptions } from "../../../host/estimate/solve/estimator.js";
import { EIGHT, type Path, seeded, solve, type Xyz } from "../solve/scene.js";

type Matrix = number[][];
export type Turning = (timeS: number) => Matrix;

const AXES = [0, 1, 2];
const times = (a: Matrix, b: Matrix) =>
  a.map((row) => AXES.map((j) => row.reduce((sum, v, k) => sum + v * b[k][j], 0)));
const transposed = (a: Matrix) => AXES.map((i) => AXES.map((j) => a[j][i]));
export const turned = (a: Matrix, v: Xyz) => a.map((row) => row.reduce((sum, value, k) => sum + value * v[k], 0));

function about(axis: number, angleRad: number): Matrix {
  const [i, j] = [(axis + 1) % 3, (axis + 2) % 3];
  const matrix = AXES.map((row) => AXES.map((column) => Number(row === column)));
  matrix[i][i] = matrix[j][j] = Math.cos(angleRad);
  matrix[i][j] = -(matrix[j][i] = Math.sin(angleRad));
  return matrix;
}

/** It rocks and turns to and fro, with its IMU mounted at the given roll and pitch. */
export const rocking =
  (headingRad = 2, roll = 0, pitch = 0): Turning =>
  (t) =>
    [
      about(2, headingRad + Math.sin(0.7 * t)),
      about(0, 0.2 * Math.sin(1.3 * t)),
      about(1, 0.2 * Math.cos(1.1 * t)),
      about(0, roll),
      about(1, pitch),
    ].reduce(times);

/** Up to 2 m/s and 2 m/s², in motion from the start. */
export const lively: Path = (t) => [
  4 + 1.6 * Math.cos(0.9 * t) + 0.15 * Math.sin(2.3 * t),
  3 + 1.2 * Math.sin(1.2 * t),
  1.4 + 0.4 * Math.sin(0.8 * t),
];

export function feel(path: Path, turning: Turning, { seconds = 20, rateHz = 100, noise = 1, tag = "t" } = {}) {
  const { gauss } = seeded(7);
  const h = 1e-3;
  return Array.from({ length: seconds * rateHz }, (_, i): ImuSample => {
    const timeS = i / rateHz;
    const force = AXES.map(
      (k) => (path(timeS + h)[k] - 2 * path(timeS)[k] + path(timeS - h)[k]) / h ** 2 + (k === 2 ? 9.81 : 0),
    );
    const [axMPerS2, ayMPerS2, azMPerS2] = turned(transposed(turning(timeS)), force).map(
      (value, k) => value + noise * (0.05 * gauss() + [0.1, -0.15, 0.2][k]),
    );
    const step = times(transposed(turning(timeS - h)), turning(timeS + h));
    const [gxRadPerS, gyRadPerS, gzRadPerS] = [step[2][1], step[0][2], step[1][0]].map(
      (value) => value / (2 * h) + noise * (0.003 * gauss() + 0.002),
    );
    return { sensor: "imu", timeS, tag, axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS };
  });
}

export const inOrder = (...logs: Reading[][]) => logs.flat().sort((a, b) => a.timeS - b.timeS);

export const fuse = (readings: Reading[], options: Partial<SolveOptions> = {}) =>
  solve(readings, { anchors: EIGHT, method: "tracker", ...options });

/** Of the estimate times the truth's inverse, in degrees. */
export function attitudeErrorDeg({ timeS, attitude: { w, x, y, z } }: Fix, turning: Turning) {
  const matrix = [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ];
  const error = times(matrix, transposed(turning(timeS)));
  const [tilt, yaw] = [Math.acos(Math.min(1, error[2][2])), Math.abs(Math.atan2(error[1][0], error[0][0]))];
  return { tilt: (tilt * 180) / Math.PI, yaw: (yaw * 180) / Math.PI };
}

export function speedErrorMPerS(fixes: Fix[], path: Path) {
  const squares = fixes.map(({ timeS, vxMPerS, vyMPerS, vzMPerS }) =>
    [vxMPerS, vyMPerS, vzMPerS].reduce(
      (sum, v, k) => sum + (v - (path(timeS + 0.005)[k] - path(timeS - 0.005)[k]) / 0.01) ** 2,
      0,
    ),
  );
  return Math.sqrt(squares.reduce((a, b) => a + b, 0) / squares.length);
}

export const scaled = (samples: ImuSample[], [ax, ay, az, gx, gy, gz]: Xyz) =>
  samples.map((s) => ({
    ...s,
    ...{ axMPerS2: ax * s.axMPerS2, ayMPerS2: ay * s.ayMPerS2, azMPerS2: az * s.azMPerS2 },
    ...{ gxRadPerS: gx * s.gxRadPerS, gyRadPerS: gy * s.gyRadPerS, gzRadPerS: gz * s.gzRadPerS },
  }));

export const later = <Item extends Reading>(readings: Item[], byS: number) =>
  readings.map((each) => ({ ...each, timeS: each.timeS + byS }));
