const E = (n: string, d: number): number => Number(process.env[n] ?? d);
const ANCHOR_BIAS_M = E("AB", 0.06);
const MEMORY_S = E("OM", 60);
const SETTLE_S = E("OS", 0.3);
const EVIDENCE = E("EV", 2);

export class CommonOffset {
  valueM = 0;
  #seconds = 0;
  #anchorSeconds = 0;
  #sum = 0;

  learn(measuredM: number, anchors: number, elapsedS: number): void {
    const keep = 1 - elapsedS / MEMORY_S;
    this.#seconds = keep * this.#seconds + elapsedS;
    this.#anchorSeconds = keep * this.#anchorSeconds + anchors * elapsedS;
    this.#sum = keep * this.#sum + measuredM * anchors * elapsedS;
    const meanM = this.#sum / this.#anchorSeconds;
    const varianceM2 = (ANCHOR_BIAS_M ** 2 * (this.#seconds + SETTLE_S)) / this.#anchorSeconds;
    const support = (meanM ** 2 / (EVIDENCE ** 2 * varianceM2)) ** 2;
    this.valueM = (meanM * support) / (1 + support);
  }
}
