/** A sensor's height and rate of climb, by a Kalman filter on its readings alone. */

/** An indoor drone changes its rate of climb by about the root of this in a second. */
const CLIMB_M2_PER_S3 = 0.5;
/** It may be climbing at about 1 m/s when it is first heard. */
const START_M2_PER_S2 = 1;

/** It never changes, so an earlier one can be kept to go back to. */
export class Level {
  private constructor(
    readonly timeS: number,
    readonly zM: number,
    readonly varianceM2: number,
    private readonly climbMPerS: number,
    private readonly covariance: number,
    private readonly climbVariance: number,
  ) {}

  static start(timeS: number, zM: number, varianceM2: number): Level {
    return new Level(timeS, zM, varianceM2, 0, 0, START_M2_PER_S2);
  }

  at(timeS: number): Level {
    const stepS = Math.max(0, timeS - this.timeS);
    const drift = CLIMB_M2_PER_S3 * stepS;
    const covariance = this.covariance + stepS * (this.climbVariance + drift / 2);
    const varianceM2 = this.varianceM2 + stepS * (2 * this.covariance + stepS * (this.climbVariance + drift / 3));
    const zM = this.zM + stepS * this.climbMPerS;
    return new Level(this.timeS + stepS, zM, varianceM2, this.climbMPerS, covariance, this.climbVariance + drift);
  }

  /** Takes a reading of this same time. */
  with(readingM: number, noiseM2: number): Level {
    const { timeS, zM, varianceM2, climbMPerS, covariance, climbVariance } = this;
    const gain = varianceM2 / (varianceM2 + noiseM2);
    const climbGain = covariance / (varianceM2 + noiseM2);
    return new Level(
      timeS,
      zM + gain * (readingM - zM),
      gain * noiseM2,
      climbMPerS + climbGain * (readingM - zM),
      climbGain * noiseM2,
      climbVariance - climbGain * covariance,
    );
  }
}
