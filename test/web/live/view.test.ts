import { describe, expect, it } from "vitest";
import { distanceM } from "../../../host/base/numbers.js";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { addReplayTruth, Replay } from "../../../host/web/live/replay.js";
import { Series } from "../../../host/web/live/series.js";
import { View } from "../../../host/web/live/view.js";

const ANCHORS = [
  [0, 0, 0],
  [8, 0, 3],
  [8, 6, 0],
  [0, 6, 3],
  [0, 0, 3],
  [8, 6, 3],
  [8, 0, 0],
  [0, 6, 0],
].map(([xM, yM, zM], index) => ({ id: `A${index}`, xM, yM, zM }));

/** A tag that walks along x at 0.2 m/s, with 20 rounds a second. `change` alters a range, or drops it with null. */
function viewOf({ seconds = 20, change = () => ({}), clockS = undefined } = {}) {
  const view = new View({ source: "test", clockS });
  const estimator = view.watch(createEstimator({ anchors: ANCHORS }), ANCHORS);
  for (let round = 0; round <= seconds * 20; round++) {
    const timeS = round / 20;
    const ranges = ANCHORS.flatMap(({ id, xM, yM, zM }) => {
      const range = { timeS, tag: "t", anchor: id, rangeM: Math.hypot(1 + 0.2 * (timeS % 30) - xM, 2 - yM, 1 - zM) };
      const changes = change(range, round);
      return changes ? { ...range, ...changes } : [];
    });
    estimator.push(ranges);
  }
  return view;
}
const row = (view, id, atS) => view.details({ atS }).nodes.find((node) => node.id === id);
const troubled = (view) =>
  view.details({}).nodes.flatMap(({ id, state, note }) => (state === "good" ? [] : `${id}: ${note}`));

describe("a recording", () => {
  it("shows any moment, with the eight seconds before it as a trail", () => {
    const view = viewOf();
    const [{ fix, trail, isStale }] = view.frame({ atS: 10 }).tags;
    expect([view.scene().spanS, isStale]).toEqual([[0, 20], false]);
    expect(fix.xM).toBeCloseTo(3, 1);
    expect(trail).toHaveLength(1);
    expect(trail[0][0]).toBeCloseTo(1.4, 1);
    expect(troubled(view)).toEqual([]);
  });

  it("gives a trail of the chosen length, the whole path, and x, y and z over time", () => {
    const view = viewOf();
    expect(view.frame({ atS: 10, trailS: 2 }).tags[0].trail[0][0]).toBeCloseTo(2.6, 1);
    expect(view.frame({ atS: 10, hidden: "1" }).tags).toEqual([{ id: "t", isStale: false, trail: [] }]);
    const [path] = view.paths({})[0].fixes;
    expect([path[0], path.at(-3)]).toEqual([expect.closeTo(1, 1), expect.closeTo(5, 1)]);
    const { timeS, fixes } = view.details({ atS: 10, tag: "t" }).place;
    expect(fixes.map((line) => line[timeS.indexOf(-5)])).toEqual([2, 2, 1].map((valueM) => expect.closeTo(valueM, 1)));
    expect(fixes[0][timeS.indexOf(-15)]).toBeNull();
  });

  it("shows the attitude of fixes that an IMU carries past the last range", () => {
    const view = viewOf({ seconds: 1 });
    const attitude = { w: Math.SQRT1_2, x: 0, y: 0, z: Math.SQRT1_2 };
    view.history.addFixes([{ timeS: 1.5, tag: "t", xM: 7, yM: 2, zM: 1, attitude, sigmaYawRad: 0.1 }]);
    expect(view.frame({}).tags[0].fix).toMatchObject({ xM: 7, attitude });
    expect(row(view, "t")).toMatchObject({ attitude, sigmaYawRad: 0.1 });
  });

  it("shows tags that range with each other, whichever end reports", () => {
    const view = new View({ source: "test" });
    const estimator = view.watch(createEstimator({ anchors: [], relative: true }), [], true);
    const nodes = ANCHORS.slice(0, 5);
    for (let round = 0; round < 30; round++) {
      const pairs = nodes.flatMap((a, index) => nodes.slice(0, index).map((b) => [a, b]));
      estimator.push(pairs.map(([a, b]) => ({ timeS: round / 10, tag: a.id, anchor: b.id, rangeM: distanceM(a, b) })));
    }
    expect([view.frame({}).tags.filter(({ fix }) => fix).length, troubled(view)]).toEqual([5, []]);
    expect(row(view, "A0").residualM).toBeCloseTo(0, 2);
    expect(view.details({ tag: "A0", anchor: "A2" }).link.rangeM.at(-1)).toBe(10);
  });

  it("keeps its result, and says why, if another method fails", async () => {
    const view = viewOf({ seconds: 1 });
    view.demo = new Replay(view, "filtered", () => Promise.reject(new Error("no solver")));
    view.demo.apply({ kind: "method", method: "thesis" });
    await expect.poll(() => view.details({}).warnings[0]?.message).toBe("cannot solve by thesis: no solver");
    expect([view.demo.state.method, row(view, "t").state]).toEqual(["filtered", "good"]);
  });

  it("refuses a truth on another clock", () => {
    const truth = [{ timeS: 1.7e9, tag: "t", xM: 0, yM: 0, zM: 0 }];
    expect(() => addReplayTruth(viewOf({ seconds: 1 }).history, truth)).toThrow("share no time");
  });

  it("breaks trail and plot at a blackout, in which the tag is stale", () => {
    const view = viewOf({ change: ({ timeS }) => (timeS > 10 && timeS < 13 ? null : {}) });
    expect(view.frame({ atS: 12 }).tags[0].isStale).toBe(true);
    expect(row(view, "t", 12)).toMatchObject({ state: "bad", note: "Silent for 2 s", position: undefined });
    expect(view.frame({ atS: 15 }).tags[0].trail).toHaveLength(2);
    expect(view.details({ atS: 15, tag: "t", anchor: "A0" }).link.rangeM).toContain(null);
  });

  it("plots an outlier, and the bank that a plain log lacks", () => {
    const view = viewOf({ change: ({ anchor }, round) => (anchor === "A0" && round === 300 ? { rangeM: 9 } : {}) });
    const { link } = view.details({ atS: 20, tag: "t", anchor: "A0" });
    const index = link.rangeM.indexOf(9);
    expect(link.timeS[index]).toBeCloseTo(-5);
    expect(link.filteredM[index]).toBeCloseTo(Math.hypot(4, 2, 1), 1);
    expect(link.member[index]).not.toBeNull();
  });
});

describe("the table", () => {
  it("counts rate and loss", () => {
    const view = viewOf({ change: ({ anchor }, round) => (anchor === "A1" && round % 4 === 1 ? null : {}) });
    expect(row(view, "A1")).toMatchObject({ rateHz: 15, loss: expect.closeTo(0.25, 1), state: "warn" });
    expect(row(view, "A2")).toMatchObject({ rateHz: 20, loss: 0, state: "good" });
  });

  it.each([
    ["a silent anchor", (r) => (r.anchor === "A1" && r.timeS > 15 ? null : {}), /^A1: Silent for 5 s$/],
    [
      "a blocked path",
      (r) => ({ rxPowerDbm: -80, fpPowerDbm: r.anchor === "A2" ? -92 : -82 }),
      /^A2: .* t looks blocked$/,
    ],
    ["a moved anchor", (r) => (r.anchor === "A3" ? { rangeM: r.rangeM + 1 } : {}), /^A3: Its ranges are too long/],
    ["an offset of all, on the tag", (r) => ({ rangeM: r.rangeM - 0.4 }), /^t: All .* 40 cm short: calibrate/],
  ])("names %s, and nothing else", (_, change, note) => {
    expect(troubled(viewOf({ change }))).toEqual([expect.stringMatching(note)]);
  });

  it("says why a tag that is heard has no position", () => {
    const view = viewOf({ change: ({ anchor, timeS }) => (anchor > "A2" && timeS > 15 ? null : {}) });
    expect(row(view, "t").note).toBe("No position: it hears 3 anchors");
  });

  it("does not call a slow site silent between its rounds", () => {
    const view = viewOf({ change: (_, round) => (round % 40 ? null : {}) });
    expect(row(view, "A0", 19.9).state).toBe("good");
  });
});

describe("a live view", () => {
  it("ages by the wall clock while nothing comes", () => {
    let clockS = 100;
    const view = viewOf({ clockS: () => clockS });
    expect(view.frame({}).anchors[0].isSilent).toBe(false);
    clockS += 7;
    expect(row(view, "A0").note).toBe("Silent for 7 s");
  });

  it("holds no more after ten minutes than the 30 s of its plots need, three times over", () => {
    const { links, fixes } = viewOf({ seconds: 600, clockS: () => 0 }).history.tags.get("t");
    for (const series of [fixes, ...links.values()]) expect(series.length).toBeLessThan(3 * 30 * 20 + 40);
  });

  it("keeps the rows that it still needs", () => {
    const series = new Series(["value"], 10);
    for (let timeS = 0; timeS < 1000; timeS++) {
      series.add(timeS, { value: 2 * timeS });
      expect(series.get(series.lastAt(Math.max(0, timeS - 10)), "value")).toBe(2 * Math.max(0, timeS - 10));
    }
  });
});
