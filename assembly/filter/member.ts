/** One Kalman filter on a distance and its rate of change. The thesis's filters leave the rate out. */
@unmanaged
@final
export class Member {
  rangeM: f32;
  speedMPerS: f32;
  rangeVariance: f32;
  covariance: f32;
  speedVariance: f32;
  /** In proportion to the probability that this member's model is the right one. */
  weight: f32;

  /** The next member of the same bank. */
  @inline get faster(): Member {
    return changetype<Member>(changetype<usize>(this) + offsetof<Member>());
  }

  /** Updates a constant distance. Returns the inverse of the innovation's variance. */
  @inline updateConstant(residualM: f32, driftM2: f32, noiseM2: f32): f32 {
    const predictedM2 = this.rangeVariance + driftM2;
    const precision = <f32>1 / (predictedM2 + noiseM2);
    const gain = predictedM2 * precision;
    this.rangeM += gain * residualM;
    this.rangeVariance = gain * noiseM2;
    return precision;
  }
}
