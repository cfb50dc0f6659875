import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MessageType, RangeMessage, ReportFlag } from "../../host/base/layout/index.js";
import { RangeDecoder } from "../../host/wire/ranges.js";
import { summarizeLink } from "../../host/wire/summary.js";
import { Board, UUS_PER_S } from "../boards/tracking/board.js";

const WRAP_S = 2 ** 32 / UUS_PER_S;
const near = (...times) => times.map((timeS) => expect.closeTo(timeS, 5));

function decode(...chunks) {
  const warnings = [];
  const decoder = new RangeDecoder((warning) => warnings.push(warning));
  const ranges = chunks.flatMap((chunk) => decoder.push(chunk));
  const { counters, health } = decoder;
  return { ranges, times: ranges.map((range) => range.timeS), counters, health, warnings };
}

describe("time", () => {
  it("runs on through the wraps of the clock and of the sequence", () => {
    const board = new Board(1, 0xfffe);
    const sent = [WRAP_S - 0.01, WRAP_S - 0.001, WRAP_S + 0.001, WRAP_S + 2000, WRAP_S + 4000, 2 * WRAP_S + 1];
    const { times, counters } = decode(...sent.map((timeS) => board.range(timeS)));
    expect(times).toEqual(near(...sent));
    expect(counters).toMatchObject({ reboots: 0, lostMessages: 0 });
  });

  it("takes a late report from before the wrap as late, not as 73 minutes on", () => {
    const board = new Board();
    const chunks = [board.health(WRAP_S - 1), board.health(WRAP_S + 0.002), board.range(WRAP_S - 0.002)];
    expect(decode(...chunks).times).toEqual(near(WRAP_S - 0.002));
  });

  it.each([
    ["a new session", 2, 100, 40_000],
    ["a new session, just before the wrap", 2, WRAP_S - 0.1, 0xffff],
    ["the same session", 1, 100, 40_000],
    ["the same session, with the sequence seeming to go on", 1, 100, 10_000],
    ["the same session, with the clock seeming to wrap", 1, 3000, 40_000],
    ["the same session, a moment after the last", 1, 0.7, 0],
    ["the same session, with the clock already past the old one", 1, 0.3, 0],
  ])("carries on after a reboot into %s", (_, session, uptimeS, sequence) => {
    const after = new Board(session);
    const { times, counters } = decode(new Board(1, sequence).range(uptimeS), after.range(0.5), after.range(0.6));
    expect(times).toEqual(near(uptimeS, uptimeS + 0.5, uptimeS + 0.6));
    expect(counters).toMatchObject({ reboots: 1, lostMessages: 0 });
  });

  it("recovers by the next Health message from a reboot that neither session nor sequence shows", () => {
    const board = new Board(1, 0xffff);
    const { times, counters } = decode(board.range(100), board.range(0.5), board.health(1), board.range(1.1));
    expect(times).toEqual(near(100, 101.1));
    expect(counters).toMatchObject({ reboots: 1, lateRanges: 1 });
  });

  it.each([
    [100, 0.01, 3],
    [100, 120, 48_000],
    [WRAP_S - 1, 5, 2000],
  ])("takes an outage at %d s of %d s for %d lost messages, not a reboot", (startS, outageS, lost) => {
    const { times, counters } = decode(new Board(1, 7).range(startS), new Board(1, 8 + lost).range(startS + outageS));
    expect(times).toEqual(near(startS, startS + outageS));
    expect(counters).toMatchObject({ reboots: 0, lostMessages: lost });
  });

  it("clamps a report that is a little late for its tag, and drops one that is very late", () => {
    const board = new Board();
    const chunks = [board.range(10), board.range(9.997), board.range(9), board.range(9, { tag: 101 })];
    const { times, counters } = decode(...chunks);
    expect(times).toEqual(near(10, 10, 9));
    expect(counters).toMatchObject({ lateRanges: 1, reboots: 0 });
  });

  it("gives each message once at its own time, whatever is lost or repeated", () => {
    const fate = fc.record({ lost: fc.boolean(), repeatBack: fc.option(fc.nat(20), { freq: 2 }) });
    const start = fc.constantFrom([0, 0], [WRAP_S - 0.1, 0xfff0]);
    fc.assert(
      fc.property(start, fc.array(fate, { maxLength: 60, size: "max" }), ([startS, sequence], fates) => {
        const board = new Board(1, sequence);
        const frames = [board.range(startS)];
        const [line, expected] = [[frames[0]], [startS]];
        for (const [i, { lost, repeatBack }] of fates.entries()) {
          frames.push(board.range(startS + (i + 1) / 100));
          if (lost) continue;
          line.push(frames.at(-1), ...(repeatBack === null ? [] : frames.slice(-1 - repeatBack)));
          expected.push(startS + (i + 1) / 100);
        }
        const { times, counters } = decode(...line);
        expect(times).toEqual(near(...expected));
        expect(counters).toMatchObject({
          reboots: 0,
          repeatedMessages: line.length - expected.length,
          lostMessages: fates.findLastIndex(({ lost }) => !lost) + 2 - expected.length,
        });
      }),
      { seed: 19, numRuns: 200 },
    );
  });

  it("never decreases for a tag and stays finite, whatever the messages hold", () => {
    const message = fc.tuple(fc.nat(1), fc.nat(0xffff), fc.nat(4), fc.uint8Array({ minLength: 20, maxLength: 60 }));
    fc.assert(
      fc.property(fc.array(message, { maxLength: 40, size: "max" }), (messages) => {
        const chunks = messages.map(([session, sequence, type, payload]) =>
          new Board(session, sequence).message(type, payload.fill(0, 20, 22)),
        );
        const { ranges, times } = decode(...chunks);
        expect(times).toEqual(times.toSorted((a, b) => a - b));
        for (const r of ranges) expect(Number.isFinite(r.timeS + r.rangeM + r.filteredM)).toBe(true);
        expect(decode(Buffer.concat(chunks)).ranges).toEqual(ranges);
      }),
      { seed: 19, numRuns: 200 },
    );
  });
});

describe("messages", () => {
  it("reads a longer payload, and steps over short ones and unknown types without counting a loss", () => {
    const board = new Board();
    const payload = RangeMessage.encode({ report: { timeUus: UUS_PER_S, rangeM: 1.5 }, anchor: 7 });
    const { ranges, counters } = decode(
      board.health(0),
      board.message(99, payload),
      board.message(MessageType.Range, payload.subarray(1)),
      board.message(MessageType.Range, Buffer.concat([payload, Buffer.from("more")])),
    );
    expect(ranges).toMatchObject([{ anchor: "7", rangeM: 1.5, endsRound: false }]);
    expect(counters).toMatchObject({ unknownMessages: 1, shortMessages: 1, lostMessages: 0 });
  });

  it("drops values that cannot be measurements", () => {
    const board = new Board();
    const faults = [{ rangeM: NaN }, { filteredM: Infinity }, { filteredVarianceM2: -1 }];
    expect(decode(...faults.map((fault) => board.range(1, fault)))).toMatchObject({
      ranges: [],
      counters: { invalidRanges: 3 },
    });
  });

  it("warns of a duplicate id every 30 s, and of an uncalibrated tag once", () => {
    const board = new Board();
    const { warnings } = decode(
      ...[1, 2, 29, 32].flatMap((timeS) => [
        board.range(timeS, { flags: ReportFlag.Uncalibrated }),
        board.message(MessageType.Duplicate, Uint8Array.of(4, 0)),
      ]),
    );
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/tag 100.*calibrate delays/),
      expect.stringContaining("id 4"),
      expect.stringContaining("id 4"),
    ]);
  });

  it("sums up the link's losses and the node's latest", () => {
    const { counters, health } = decode(
      new Board(1, 0).health(1, { missedFinals: 2 }),
      new Board(1, 4).health(2, { missedFinals: 5 }),
    );
    expect(summarizeLink(counters, health)).toEqual([
      expect.stringMatching(/2 messages, 0 ranges; lost messages 3$/),
      "node 200, since it started: missed finals 5",
    ]);
  });
});
