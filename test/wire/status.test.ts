import { describe, expect, it } from "vitest";
import { ClockSource, CoreFault, MessageType, RadioState, ReplyMessage } from "../../host/base/layout/index.js";
import { ResetCause, SettingsState, StatusMessage } from "../../host/base/layout/index.js";
import { RangeDecoder } from "../../host/wire/ranges.js";
import { summarizeLink } from "../../host/wire/summary.js";
import { Board } from "../boards/tracking/board.js";

const status = (board, fields, ...appended) =>
  board.message(
    MessageType.Status,
    Buffer.concat([StatusMessage.encode({ id: 200, reportsOverUsb: 1, ...fields }), ...appended]),
  );

function decode(...messages) {
  const warnings = [];
  const decoder = new RangeDecoder(({ message }) => warnings.push(message));
  decoder.push(Buffer.concat(messages));
  return { warnings, decoder };
}

describe("a board's status", () => {
  it("is neither unknown nor a loss, even when longer, and its counters join the core's", () => {
    const board = new Board();
    const { warnings, decoder } = decode(
      board.health(0),
      status(board, { counters: { framesReceived: 90, framesSent: 7, crcErrors: 2 } }, Buffer.from("more")),
      board.message(MessageType.Reply, ReplyMessage.encode({})),
      board.health(1, { missedFinals: 3 }),
    );
    const [link, node] = summarizeLink(decoder.counters, decoder.health, decoder.status);
    expect(link).toMatch(/4 messages, 0 ranges; no losses$/);
    expect(node).toBe("node 200, since it started: 90 frames received, 7 sent; missed finals 3, crc errors 2");
    expect(warnings).toEqual([]);
  });

  it.for([
    ["radioState", RadioState, ["Ready"]],
    ["settingsState", SettingsState, ["Loaded"]],
    ["clockSource", ClockSource, ["External", "Internal"]],
    ["resetCause", ResetCause, ["Power", "Pin", "Software"]],
    ["coreFault", CoreFault, ["None"]],
  ])("gives each bad %s a warning of its own, with a remedy", ([field, values, good]) => {
    const sentences = Object.entries({ ...values, FromNewerFirmware: 200 }).flatMap(([name, value]) => {
      const { warnings } = decode(status(new Board(), { [field]: value }));
      expect(warnings, name).toEqual(good.includes(name) ? [] : [expect.stringContaining("; ")]);
      return warnings;
    });
    expect(new Set(sentences).size).toBe(sentences.length);
    expect(sentences.at(-1)).toContain("200, which this uwbloc does not know");
  });

  it("warns of a standing fault once, and of each restart of the core", () => {
    const board = new Board();
    const trapped = (coreRestarts) =>
      status(board, { reportsOverUsb: 0, coreFault: CoreFault.Trap, counters: { coreRestarts } });
    const { warnings } = decode(trapped(1), trapped(1), trapped(2), trapped(2));
    expect(warnings).toEqual(["trap", "--report-usb", "trap"].map((word) => expect.stringContaining(word)));
  });

  it("warns of each crash", () => {
    const crashed = (session) => status(new Board(session), { resetCause: ResetCause.Crash });
    expect(decode(crashed(1), crashed(1), crashed(2)).warnings).toHaveLength(2);
  });
});

it("reads the 106 bytes of the first firmware's status, and warns if over 1 % of its sends are late", () => {
  const firstStatus = (lateSends) => {
    const fields = {
      firmwareVersion: 1,
      id: 7,
      reportsOverUsb: 1,
      hasKey: 1,
      counters: { framesSent: 1000, lateSends },
    };
    return decode(new Board().message(MessageType.Status, StatusMessage.encode(fields).subarray(0, 106)));
  };
  expect(firstStatus(5).decoder.status).toMatchObject({ hasKey: 1, leastSlackUs: 0x7fff, hushRequests: 0 });
  expect(firstStatus(5).warnings).toEqual([]);
  expect(firstStatus(50).warnings).toEqual([expect.stringMatching(/^node 7 was too late for 50 .*ranging\.margin/)]);
});

it("names each spell of management requests once, also across the count's wrap, and not those from before", () => {
  const board = new Board();
  const over = (...counts) => decode(...counts.map((hushRequests) => status(board, { hushRequests }))).warnings;
  expect(over(40, 40, 40)).toEqual([]);
  expect(over(65_530, 4, 20, 20, 30)).toEqual([expect.stringContaining("(10 in the last second)")]);
  expect(over(0, ...Array(11).fill(5), 9)).toHaveLength(2);
});
