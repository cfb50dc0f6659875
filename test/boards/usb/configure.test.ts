import { describe, expect, it } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import { Command, CommandResult, Role, SettingsState } from "../../../host/base/layout/index.js";
import { packagePath } from "../../../host/base/paths.js";
import { BoardClient, withBoard } from "../../../host/boards/usb/client.js";
import { chooseSettings, configureBoard, warnOfDeafAnchor } from "../../../host/boards/usb/configure.js";
import { readSite } from "../../../host/files/site.js";
import { stuff } from "../../../host/wire/cobs.js";
import { FakeBoard } from "./fake-board.js";

const site = await readSite(packagePath("test/fixtures/site-v1.yaml"));
const ANCHOR = chooseSettings(site, { id: "3" });
const LISTENER = chooseSettings(site, { listener: true });
const IMPATIENT = { timeoutS: 1 };

/** A mishap for the first `times` commands of one type. */
const onCommand = (type, mishap, times) => (command) => (command.type === type && times-- > 0 ? mishap : undefined);
const boardWith = (fields, settings) => Object.assign(new FakeBoard(settings), fields);

describe("choosing settings", () => {
  it("takes the role from the site, and reports over USB when asked or a listener", () => {
    expect(ANCHOR).toMatchObject({ role: Role.Anchor, id: 3, antennaDelayTicks: 16452, reportsOverUsb: 0 });
    expect(LISTENER).toMatchObject({ role: Role.Listener, reportsOverUsb: 1 });
    expect(chooseSettings(site, { id: "100", reportUsb: true })).toMatchObject({ role: Role.Tag, reportsOverUsb: 1 });
    const warned = ["1", "3", "100"].filter((id) => {
      const warnings = [];
      warnOfDeafAnchor(site, chooseSettings(site, { id, reportUsb: true }), (warning) => warnings.push(warning));
      return warnings.length > 0;
    });
    expect(warned).toEqual(["3"]);
  });

  it("refuses a mistyped id, a listener with a node's id, and a rate that cannot fit", () => {
    expect(() => chooseSettings(site, { id: "33" })).toThrow('no node with id "33" (anchors: 1, 2, 3, 4; tags: 100)');
    expect(() => chooseSettings(site, { id: "3", listener: true })).toThrow("belongs to a tag or anchor");
    const greedy = { ...site, ranging: { ...site.ranging, rate_hz: 5000 } };
    expect(() => chooseSettings(greedy, { id: "3" })).toThrow("5000 does not fit: the highest rate is");
  });
});

describe.concurrent("configuring", () => {
  it("changes a board that is streaming, and spares its flash the second time", async () => {
    const board = new FakeBoard(LISTENER);
    expect(await configureBoard(board.connect, ANCHOR)).toMatchObject({ changed: true, status: { id: 3 } });
    expect(await configureBoard(board.connect, ANCHOR)).toMatchObject({ changed: false });
    expect([board.writes, board.settings.antennaDelayTicks]).toEqual([1, 16452]);
  });

  it.for([
    [Command.SetSettings, "lose command"],
    [Command.SetSettings, "lose reply"],
    [Command.GetSettings, "lose command"],
    [Command.GetStatus, "lose reply"],
  ])("writes once, though command %i meets: %s", async ([type, mishap]) => {
    const board = boardWith({ mishap: onCommand(type, mishap, 1) });
    await configureBoard(board.connect, ANCHOR, { timeoutS: 3 });
    expect([board.writes, board.settings.id]).toEqual([1, 3]);
  });

  it("works with newer firmware, whose replies are longer", async () => {
    const board = boardWith({ appended: Buffer.from("more fields") });
    expect((await configureBoard(board.connect, ANCHOR)).status).toMatchObject({ id: 3, uptimeS: 42 });
  });

  it.for([
    [CommandResult.Done, "after 3 tries, the board on COM3 does not read back the settings"],
    [CommandResult.FlashFailed, "could not write its flash"],
    [CommandResult.OtherVersion, "another version of the settings"],
    [99, "result 99, which this uwbloc does not know"],
  ])("fails when the board stores nothing, and answers %i", async ([result, message]) => {
    const board = boardWith({ mishap: onCommand(Command.SetSettings, result, Infinity) }, LISTENER);
    await expect(configureBoard(board.connect, ANCHOR)).rejects.toThrow(message);
  });

  it("fails when the board ignores what it stored", async () => {
    const board = boardWith({ status: { settingsState: SettingsState.None } });
    await expect(configureBoard(board.connect, ANCHOR)).rejects.toThrow(/does not use them.*DIP switches/);
  });
});

describe.concurrent("a board that cannot be commanded", () => {
  const sending = (bytes) => (receive) => {
    receive(bytes);
    return new FakeBoard().connect(() => {});
  };
  const version2 = Buffer.from([2, 4, 1, 1, 1, 1, 0, 0, 0, 0]);
  version2.writeUInt32LE(crc32(version2.subarray(0, 6)), 6);

  it.for([
    ["no message from COM3", Buffer.alloc(0)],
    ["only unreadable bytes from COM3", Buffer.from("Hello, world\r\n")],
    ["serial format version 2", Buffer.concat([stuff(version2), Buffer.alloc(1)])],
  ])("is named: %s", async ([message, bytes]) => {
    await expect(BoardClient.open(sending(bytes), IMPATIENT)).rejects.toThrow(message);
  });

  it("is told apart when it is deaf, or unplugged", async () => {
    const { connect } = boardWith({ mishap: () => "lose command" });
    await expect(withBoard(connect, IMPATIENT, (board) => board.getStatus())).rejects.toThrow("does not answer");
    const unplug = (board) => Promise.all([board.getStatus(), board.close()]);
    await expect(withBoard(connect, {}, unplug)).rejects.toThrow("lost COM3");
  });
});
