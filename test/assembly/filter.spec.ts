import { Bank } from "../../assembly/filter/bank";
import { BankKind, MAX_TAGS } from "../../assembly/layout";

const bank = Bank.at(0);
let seed: u32 = 1;

/** Close to Gaussian, with σ = 4 cm: twelve uniform draws have a variance of one. */
function noiseM(): f32 {
  let sum: f32 = -6;
  for (let i = 0; i < 12; i++) {
    seed = seed * 1664525 + 1013904223;
    sum += <f32>(seed >>> 8) / 16777216;
  }
  return sum * 0.04;
}

function hold(kind: i32, rangeM: f32, count: i32): void {
  for (let i = 0; i < count; i++) bank.update(kind, rangeM, 0.01, 1);
}

/** The default bank's RMS error on a distance that swings by `swingM` at `radiansPerS`, after the first 2 s. */
function trackingErrorM(rateHz: f32, swingM: f32, radiansPerS: f32): f32 {
  bank.reset();
  let squares: f32 = 0;
  for (let i: f32 = 0; i < rateHz * 32; i++) {
    const trueM = swingM * Mathf.sin((radiansPerS * i) / rateHz) + 5;
    bank.update(BankKind.Default, trueM + noiseM(), <f32>1 / rateHz, 1);
    if (i >= rateHz * 2) squares += (bank.rangeM - trueM) * (bank.rangeM - trueM);
  }
  return sqrt(squares / (rateHz * 30));
}

describe("the Kalman bank", () => {
  beforeEach(() => {
    bank.reset();
    seed = 1;
  });

  it("reproduces the thesis's worked example", () => {
    const measuredCm: f32[] = [104, 97, 101, 112, 118, 125, 131];
    const outputCm: f32[] = [102.007, 100.32, 100.494, 102.884, 105.574, 108.706, 112.125];
    const fastLeads = [0, 0, 0, 1, 1, 1, 1];
    hold(BankKind.Thesis, 1, 1);
    for (let i = 0; i < measuredCm.length; i++) {
      bank.update(BankKind.Thesis, measuredCm[i] / 100, 0.05, 1);
      expect(abs(bank.rangeM * 100 - outputCm[i])).toBeLessThan(0.001);
      expect(bank.leadingMember).toBe(fastLeads[i]);
    }
  });

  it("keeps the thesis's weights alive through a residual that would underflow both likelihoods", () => {
    hold(BankKind.Thesis, 1, 100);
    hold(BankKind.Thesis, 100, 100);
    expect(bank.leadingMember).toBe(1);
    expect(abs(bank.rangeM - 100)).toBeLessThan(0.02);
    hold(BankKind.Thesis, 100, 2000);
    expect(bank.leadingMember).toBe(0);
  });

  it("settles the single filter at the root of P² + QP = QR", () => {
    hold(BankKind.ThesisSingle, 2, 50);
    expect(abs(bank.varianceM2 * 1e4 - (sqrt<f32>(68) - 2))).toBeLessThan(0.001);
  });

  it("weighs a range by its noise scale", () => {
    hold(BankKind.ThesisSingle, 2, 1);
    bank.update(BankKind.ThesisSingle, 3, 0.01, 5);
    expect(abs(bank.rangeM - 2.2)).toBeLessThan(1e-5, "the gain is 20 / (20 + 80)");
  });

  it("quiets a tag at rest, and keeps up with one at 1 and at 4 m/s, from 10 to 400 ranges a second", () => {
    expect(trackingErrorM(10, 0, 0)).toBeLessThan(0.02);
    expect(trackingErrorM(400, 0, 0)).toBeLessThan(0.01);
    expect(trackingErrorM(10, 2, 0.5)).toBeLessThan(0.035);
    expect(trackingErrorM(100, 2, 0.5)).toBeLessThan(0.02);
    expect(trackingErrorM(400, 2, 0.5)).toBeLessThan(0.012);
    expect(trackingErrorM(10, 2, 2)).toBeLessThan(0.06);
    expect(trackingErrorM(100, 2, 2)).toBeLessThan(0.03);
  });

  it("leads with its slowest member at rest and its fastest in a sharp turn", () => {
    hold(BankKind.Default, 5, 500);
    expect(bank.leadingMember).toBe(0);
    for (let i: f32 = 1; i <= 30; i++) bank.update(BankKind.Default, i * i * 5e-4 + 5, 0.01, 1);
    expect(bank.leadingMember).toBe(2);
  });

  it("coasts over outliers with a growing variance", () => {
    hold(BankKind.Default, 5, 200);
    const outliersM: f32[] = [5.5, 4.5, 9, 30];
    for (let i = 0; i < outliersM.length; i++) {
      const beforeM2 = bank.varianceM2;
      expect(bank.update(BankKind.Default, outliersM[i], 0.01, 1)).toBe(false);
      expect(abs(bank.rangeM - 5)).toBeLessThan(0.001);
      expect(bank.varianceM2).toBeGreaterThan(beforeM2);
    }
    expect(bank.update(BankKind.Default, 5, 0.01, 1)).toBe(true);
  });

  it("reopens its gate within half a second", () => {
    hold(BankKind.Default, 5, 200);
    hold(BankKind.Default, 15, 50);
    expect(abs(bank.rangeM - 15)).toBeLessThan(0.001);
  });

  it("drops a first range that the second contradicts", () => {
    hold(BankKind.Default, 9, 1);
    hold(BankKind.Default, 5, 1);
    expect(bank.rangeM).toBe(5);
  });

  it("starts afresh after a long silence, whatever its kind", () => {
    for (let kind = 0; kind <= BankKind.ThesisSingle; kind++) {
      bank.reset();
      hold(kind, 5, 100);
      expect(bank.update(kind, 15, 3, 1)).toBe(true);
      expect(bank.rangeM).toBe(15);
    }
  });

  it("keeps every tag's bank apart", () => {
    for (let round = 0; round < 5; round++) {
      for (let tag = 0; tag < MAX_TAGS; tag++) Bank.at(tag).update(BankKind.Default, <f32>tag, 0.01, 1);
    }
    for (let tag = 0; tag < MAX_TAGS; tag++) expect(abs(Bank.at(tag).rangeM - <f32>tag)).toBeLessThan(1e-4);
  });
});
