import { describe, expect, it } from "vitest";
import { BaudSearch } from "../../../host/boards/port/baud.js";
import { portFinder } from "../../../host/boards/port/ports.js";
import { explainOpenFailure } from "../../../host/boards/port/serial.js";
import { Board } from "./board.js";

const nucleo = (path, serialNumber) => ({ path, serialNumber, vendorId: "0483", productId: "374B" });
const adapter = { path: "/dev/ttyUSB0", vendorId: "0403", productId: "6001" };
const listing =
  (...lists) =>
  async () =>
    lists.shift();

describe("finding the port", () => {
  it.each([undefined, "/dev/ttyACM0"])("follows the board to its new name, with --port %s", async (path) => {
    const other = nucleo("/dev/ttyACM0", "B");
    const lists = [[adapter, nucleo("/dev/ttyACM0", "A")], [other], [other, nucleo("/dev/ttyACM1", "A")]];
    const find = portFinder(path, listing(...lists));
    expect(await find()).toBe("/dev/ttyACM0");
    await expect(find()).rejects.toThrow(/not plugged in/);
    expect(await find()).toBe("/dev/ttyACM1");
  });

  it("does not guess between boards, or take another device for one", async () => {
    const two = [nucleo("COM3", "A"), nucleo("COM4", "B")];
    await expect(portFinder(undefined, listing(two))()).rejects.toThrow(/COM3, COM4.*--port/);
    await expect(portFinder(undefined, listing([adapter]))()).rejects.toThrow(/no Nucleo.*ttyUSB0/);
  });

  it("needs no list of ports when given one", async () => {
    const broken = () => Promise.reject(new Error("spawn udevadm ENOENT"));
    expect(await portFinder("/dev/ttyACM0", broken)()).toBe("/dev/ttyACM0");
    await expect(portFinder(undefined, broken)()).rejects.toThrow(/udevadm.*--port/);
  });

  it("gives the remedy for a permission error", () => {
    const error = new Error("Error: Permission denied, cannot open /dev/ttyACM0");
    expect(explainOpenFailure("/dev/ttyACM0", error).message).toContain("usermod -aG dialout");
  });
});

describe("finding the baud rate", () => {
  it("moves on after noise or silence, stays once it reads a frame, and passes on only that rate's bytes", () => {
    const [rates, received] = [[], []];
    const search = new BaudSearch(
      [1, 2, 3],
      (rate) => rates.push(rate),
      (bytes) => received.push(bytes),
    );
    const good = new Board().rounds(0, 2);
    search.push(new Uint8Array(3000).fill(0xf8));
    search.tick(1100);
    expect(rates).toEqual([2]);
    search.tick(2000);
    for (const byte of good) search.push(Uint8Array.of(byte));
    search.tick(60_000);
    expect(rates).toEqual([2, 3]);
    expect(Buffer.concat(received)).toEqual(good);
  });
});
