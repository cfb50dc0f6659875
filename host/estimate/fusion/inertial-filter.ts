/**
 * An error-state Kalman filter that the IMU drives and each range corrects. It steps only with the IMU, and reaches a
 * range's own time by extrapolation, so neither stream ever waits for the other.
 */
import { GRAVITY_M_PER_S2 } from "../../base/readings.js";
import { product, normalised, rotate, turnBy } from "../../base/rotation.js";
import type { Quaternion } from "../../base/types.js";
import { Vector } from "../solve/linear.js";
import type { Derivatives, LinkEnd, Measurement } from "../solve/models/measurement.js";
import type { Region, Space } from "../solve/region.js";
import { BiasedState, MAX_LINKS } from "../solve/tracker/biased-state.js";
import type { ImuStream } from "./imu-stream.js";
import {
  FORCE_BIAS,
  INERTIAL_STATES,
  LATENCY,
  POSITION,
  RATE_BIAS,
  Transition,
  TURN,
  VELOCITY,
  YAW,
} from "./transition.js";

/**
 * With an IMU to show the motion, two parts of a link's bias can be told apart: the reflections' pattern, which the
 * tag soon crosses, and the antennas' direction, which changes over metres.
 */
const QUICK_BIAS_S = 0.3;
const SLOW_BIAS_S = 4;
const SLOW_BIAS_M = 0.05;
/** A tag is placed to about 30 cm, at an indoor speed. An indoor acceleration leans the first "up" by this much. */
const START_POSITION_M = 0.3;
const START_SPEED_M_PER_S = 1;
const START_TILT_RAD = 0.2;
/** Half the angle between two starting headings. */
const START_YAW_RAD = 0.5;
/** Of an uncalibrated MEMS accelerometer. The walks are per root second. */
const FORCE_BIAS_M_PER_S2 = 0.2;
const FORCE_BIAS_WALK = 0.002;
const RATE_BIAS_WALK = 0.00005;
/** An error of scale passes for a further bias, along the force that the IMU mostly feels. */
const FORCE_SCALE = 0.04;
/** Of a gyroscope that was zeroed at power-up, and of one that was not. An estimate past three times the first shows which. */
const RATE_BIAS_RAD_PER_S = 0.006;
const RAW_RATE_BIAS_RAD_PER_S = 0.05;
/** Filters and queues delay one stream against the other by about this much. */
const LATENCY_S = 0.03;
/**
 * Only a level acceleration shows the heading. One of this size, over this time, counts half, as it may be no more than
 * an error of tilt. Taken at its word, that would shrink the σ of yaw at rest.
 */
const SHOWS_YAW_M_PER_S2 = 0.15;
const SHOWS_YAW_S = 0.2;
/** The degrees of freedom of the heavy-tailed errors by which filters are compared. */
const TAIL = 4;

/** What all of a tag's filters share. */
export interface Rig {
  space: Space;
  imu: ImuStream;
  /** From the IMU, in its axes. */
  antenna: Vector;
  /** Whether earlier filters have failed, as they may on a gyroscope with a large bias. */
  hasFailed: boolean;
}

const point = new Vector();
const spin = new Vector();

export class InertialFilter extends BiasedState implements Derivatives {
  /** The logarithm of how well it has foretold all the measurements. */
  evidence = 0;
  /** These four are in the site's axes. */
  readonly acceleration = new Vector();
  readonly rate = new Vector();
  readonly #recentAcceleration = new Vector();
  readonly #arm = new Vector();
  /** Whose each slow bias is, and when it was last brought up to date. They follow the inertial states. */
  readonly #slowBiases: ({ link: LinkEnd; timeS: number } | undefined)[];
  /** Of the measurement in hand: its time since the last sample, and the slow biases in it. */
  #aheadS = 0;
  #slowBiasM = 0;
  #isRaw = false;

  /** `attitude` turns the IMU's axes into the site's, at the time of its last sample. */
  constructor(
    private readonly rig: Rig,
    public attitude: Quaternion,
  ) {
    const linkCount = Math.min(rig.space.anchorCount, MAX_LINKS);
    super(INERTIAL_STATES + linkCount, linkCount, QUICK_BIAS_S);
    this.#slowBiases = Array.from({ length: linkCount });
    this.#addVariance(TURN, START_TILT_RAD ** 2, 2);
    this.#addVariance(YAW, START_YAW_RAD ** 2, 1);
    this.#addVariance(FORCE_BIAS, FORCE_BIAS_M_PER_S2 ** 2);
    const { x, y, z } = point.copy(rig.imu.recentForce).scale(FORCE_SCALE);
    for (const [i, a] of [x, y, z].entries()) {
      for (const [j, b] of [x, y, z].slice(0, i + 1).entries())
        this.state.addCovariance(FORCE_BIAS + i, FORCE_BIAS + j, a * b);
    }
    this.#addVariance(RATE_BIAS, RATE_BIAS_RAD_PER_S ** 2);
    this.#addVariance(LATENCY, LATENCY_S ** 2, 1);
  }

  get latencyS(): number {
    return this.state.mean[LATENCY];
  }

  /** Forgets where the antenna was and how it moved, and keeps what it knows of the IMU. */
  place(position: Vector, velocity: Vector): void {
    for (let axis = 0; axis < 3; axis++) {
      this.fade(POSITION + axis, 0, START_POSITION_M ** 2);
      this.fade(VELOCITY + axis, 0, START_SPEED_M_PER_S ** 2);
    }
    this.#write(POSITION, point.copy(position).add(rotate(this.attitude, spin.copy(this.rig.antenna)), -1));
    this.#write(VELOCITY, velocity);
    this.forgetBiases();
    this.#slowBiases.fill(undefined);
  }

  /** Moves the antenna back to its side of a plane of anchors, where the ranges could not show that it had crossed. */
  keepToSide(region: Region, timeS: number): void {
    const push = this.positionAt(timeS, new Vector());
    region.keepToSide(push);
    const pushM = push.add(this.positionAt(timeS, point), -1).length();
    if (pushM === 0) return;
    this.#write(POSITION, this.#read(POSITION, point).add(push));
    const velocity = this.#read(VELOCITY, point);
    this.#write(VELOCITY, velocity.add(push, Math.max(0, -velocity.dot(push)) / pushM ** 2));
  }

  /** Takes the IMU's latest step. */
  advance(): void {
    const { imu, space } = this.rig;
    const { stepS } = imu;
    const rate = this.rate.difference(imu.rate, this.#read(RATE_BIAS, point));
    const half = turnBy((rate.x * stepS) / 2, (rate.y * stepS) / 2, (rate.z * stepS) / 2);
    const midway = product(this.attitude, half);
    this.attitude = normalised(product(midway, half));
    rotate(midway, rate);
    const force = rotate(midway, new Vector().difference(imu.force, this.#read(FORCE_BIAS, point)));
    const acceleration = this.acceleration.set(force.x, force.y, force.z - GRAVITY_M_PER_S2);
    this.#read(VELOCITY, spin);
    this.#write(
      POSITION,
      this.#read(POSITION, point)
        .add(spin, stepS)
        .add(acceleration, stepS ** 2 / 2),
    );
    this.#write(VELOCITY, spin.add(acceleration, stepS));

    const keep = SHOWS_YAW_S / (SHOWS_YAW_S + stepS);
    const { x, y } = this.#recentAcceleration.scale(keep).add(acceleration, 1 - keep);
    const transition = new Transition(
      midway,
      force,
      (x * x + y * y) / (x * x + y * y + SHOWS_YAW_M_PER_S2 ** 2),
      stepS,
    );
    transition.advance(this.state);
    this.journal?.moved((later) => transition.retrace(later));
    this.#addVariance(VELOCITY, imu.velocityNoise);
    this.#addVariance(TURN, imu.attitudeNoise);
    this.#addVariance(FORCE_BIAS, FORCE_BIAS_WALK ** 2 * stepS);
    this.#addVariance(RATE_BIAS, RATE_BIAS_WALK ** 2 * stepS);
    if (!this.#isRaw && (this.rig.hasFailed || this.#read(RATE_BIAS, point).length() > 3 * RATE_BIAS_RAD_PER_S)) {
      this.#isRaw = true;
      this.#addVariance(RATE_BIAS, RAW_RATE_BIAS_RAD_PER_S ** 2);
    }
    if (!space.twoD) return;
    this.fade(POSITION + 2, 0, 0);
    this.fade(VELOCITY + 2, 0, 0);
  }

  update(measurement: Measurement, offsetM: number): void {
    const { mean } = this.state;
    this.heardS = Math.max(this.heardS, measurement.timeS);
    this.row.length = 0;
    this.#slowBiasM = 0;
    const unbiasedM = measurement.predict(
      this.positionAt(measurement.timeS, point),
      offsetM,
      this.rig.space.twoD,
      this,
    );
    this.condition(measurement, unbiasedM + this.#slowBiasM);
    this.residualM += this.#slowBiasM;
    const { innovationM, expectedM2 } = this;
    this.evidence -= (TAIL * Math.log1p(innovationM ** 2 / (TAIL * expectedM2)) + Math.log(expectedM2)) / 2;
    this.attitude = product(turnBy(mean[TURN], mean[TURN + 1], mean[YAW]), this.attitude);
    mean.fill(0, TURN, TURN + 3);
  }

  byPosition(gradient: Vector): void {
    const { row } = this;
    const { x, y, z } = gradient;
    const arm = this.#arm;
    this.#addTriple(POSITION, x, y, z);
    this.#addTriple(VELOCITY, x * this.#aheadS, y * this.#aheadS, z * this.#aheadS);
    this.#addTriple(TURN, arm.y * z - arm.z * y, arm.z * x - arm.x * z, arm.x * y - arm.y * x);
    row.add(LATENCY, gradient.dot(this.#read(VELOCITY, spin)));
  }

  override byLink(link: LinkEnd, factor: number): void {
    super.byLink(link, factor);
    const { row, heardS } = this;
    const state = row.states[row.length - 1] - this.#slowBiases.length;
    const slot = state - INERTIAL_STATES;
    let bias = this.#slowBiases[slot];
    if (bias?.link !== link) bias = this.#slowBiases[slot] = { link, timeS: -Infinity };
    this.fade(state, Math.exp((bias.timeS - heardS) / SLOW_BIAS_S), SLOW_BIAS_M ** 2);
    bias.timeS = heardS;
    row.add(state, factor);
    this.#slowBiasM += factor * this.state.mean[state];
  }

  /** Of the antenna, at a time near the IMU's last sample. */
  positionAt(timeS: number, into: Vector): Vector {
    const aheadS = this.#reach(timeS);
    this.#read(POSITION, into)
      .add(this.#arm)
      .add(spin, aheadS)
      .add(this.acceleration, aheadS ** 2 / 2);
    into.add(this.#read(VELOCITY, spin), aheadS);
    into.z = this.rig.space.heightM ?? into.z;
    return into;
  }

  velocityAt(timeS: number, into: Vector): Vector {
    const aheadS = this.#reach(timeS);
    return this.#read(VELOCITY, into).add(spin).add(this.acceleration, aheadS);
  }

  attitudeAt(timeS: number): Quaternion {
    const aheadS = this.#reach(timeS);
    const { x, y, z } = this.rate;
    return product(turnBy(x * aheadS, y * aheadS, z * aheadS), this.attitude);
  }

  /** Returns how far ahead the time is, and leaves the antenna's velocity about the IMU in `spin`. */
  #reach(timeS: number): number {
    const arm = rotate(this.attitude, this.#arm.copy(this.rig.antenna));
    const { x, y, z } = this.rate;
    spin.set(y * arm.z - z * arm.y, z * arm.x - x * arm.z, x * arm.y - y * arm.x);
    return (this.#aheadS = timeS - this.rig.imu.timeS + this.latencyS);
  }

  #addTriple(first: number, x: number, y: number, z: number): void {
    this.row.add(first, x);
    this.row.add(first + 1, y);
    this.row.add(first + 2, z);
  }

  #addVariance(first: number, variance: number, count = 3): void {
    for (let state = first; state < first + count; state++) this.state.addCovariance(state, state, variance);
  }

  #read(first: number, into: Vector): Vector {
    const { mean } = this.state;
    return into.set(mean[first], mean[first + 1], mean[first + 2]);
  }

  #write(first: number, { x, y, z }: Vector): void {
    const { mean } = this.state;
    mean[first] = x;
    mean[first + 1] = y;
    mean[first + 2] = z;
  }
}
