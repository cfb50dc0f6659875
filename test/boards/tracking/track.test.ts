import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { connectorFor, Line } from "../../../host/boards/port/line.js";
import { startProgram } from "../../cli/program.js";
import { ANCHORS_CSV, Board, TAG_AT } from "./board.js";
import { hasPty, plugIn, until } from "./pty.js";

const folder = mkdtempSync(join(tmpdir(), "uwbloc-track-"));
const scratch = (name) => join(folder, name);
writeFileSync(scratch("anchors.csv"), ANCHORS_CSV);
afterAll(() => rmSync(folder, { recursive: true }));

function uwbloc(onTestFinished, ...args) {
  const run = startProgram(onTestFinished, [...args, "--anchors", scratch("anchors.csv")]);
  return Object.assign(run, {
    rows: () => run.stdout.split("\n").slice(1, -1),
    reaches: (time) => until(() => expect(run.stdout).toContain(`\n${time},`)),
  });
}

describe.skipIf(!hasPty).concurrent("over a pseudo-terminal", () => {
  it("tracks through damage, a reboot, a replug and Ctrl-C, and replays the same", async ({ onTestFinished }) => {
    const [path, capture] = [scratch("tty"), scratch("flight.bin")];
    let port = await plugIn(path, onTestFinished);
    const track = uwbloc(onTestFinished, "track", "--port", path, "--record", capture);
    await track.says("tracking on");
    const sent = [];
    const send = (...chunks) => sent.push(...chunks) && port.send(...chunks);

    let board = new Board(7, 500);
    send(board.range(9.99).subarray(9), board.rounds(10, 20));
    // The last round's fix must not wait for more bytes.
    await track.reaches("10.190000");
    const damaged = board.rounds(10.2, 10);
    damaged[100] ^= 0x40;
    send(damaged, damaged.subarray(-200), board.rounds(10.3, 10), board.range(10.4).subarray(0, 20));
    board = new Board(8);
    send(board.rounds(0.5, 20), board.range(0.7).subarray(0, 11));
    await until(() => expect(readFileSync(capture)).toEqual(Buffer.concat(sent)));

    await port.unplug();
    await track.says("waiting for it to come back");
    await track.says("the position of tag 100 is stale");
    port = await plugIn(path, onTestFinished);
    await track.says("connected again");
    send(board.health(1, { missedFinals: 3 }), board.rounds(1, 20), board.rounds(1.2, 1).subarray(0, -5));
    await until(() => expect(readFileSync(capture)).toEqual(Buffer.concat(sent)));
    track.child.kill("SIGINT");

    expect(await track.exit).toBe(0);
    expect(track.stderr).toMatch(/link: .*lost messages 2, .*repeated messages 5; board restarts 1\n.*missed finals 3/);
    expect(track.rows().length).toBeGreaterThanOrEqual(79);
    // The old session's last time, then the new one's uptime.
    expect(track.stdout).toContain("\n11.580000,");
    for (const row of track.rows()) {
      const [, , ...at] = row.split(",").map(Number);
      expect(Math.hypot(...TAG_AT.map((value, axis) => value - at[axis]))).toBeLessThan(0.01);
    }
    const solve = uwbloc(onTestFinished, "solve", capture);
    expect(await solve.exit).toBe(0);
    expect(solve.stdout).toBe(track.stdout);
  });

  it("notices an unplug between two reads, where serialport alone would spin", async ({ onTestFinished }) => {
    const path = scratch("tty-yanked");
    const port = await plugIn(path, onTestFinished);
    const connection = await connectorFor(path, [460_800])(port.yank, new AbortController().signal);
    onTestFinished(connection.close);
    port.send(Uint8Array.of(1));
    await expect(connection.closed).resolves.toBeUndefined();
  });

  it("carries bytes both ways, and notices an unplug while bytes are flowing", async ({ onTestFinished }) => {
    const path = scratch("tty-two-way");
    const port = await plugIn(path, onTestFinished);
    const [stopper, codes, received] = [new AbortController(), [], []];
    const line = await Line.open(connectorFor(path, [460_800]), ({ code }) => codes.push(code), stopper.signal);
    const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    expect(line.send(everyByte)).toBe(true);
    await until(() => expect(port.heard()).toEqual(everyByte));

    const flood = Buffer.concat(Array(4000).fill(everyByte));
    port.send(flood);
    await port.unplug();
    await until(() => expect(codes).toEqual(["disconnected"]));
    expect(line.send(everyByte)).toBe(false);
    stopper.abort();
    for await (const bytes of line.incoming) received.push(bytes);
    const bytes = Buffer.concat(received);
    expect(bytes.length).toBeGreaterThan(flood.length / 2);
    expect(bytes.equals(flood.subarray(0, bytes.length))).toBe(true);
  });
});

describe.concurrent("track", () => {
  it("reads TCP, reconnects, and stops by itself", async ({ onTestFinished }) => {
    const board = new Board();
    const server = createServer((socket) => {
      const isFirst = board.sequence === 0;
      socket.write(board.rounds(isFirst ? 0 : 0.1, 10));
      if (isFirst) socket.end();
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const address = `tcp://127.0.0.1:${server.address().port}`;
    const track = uwbloc(onTestFinished, "track", "--port", address, "--seconds", "3");
    expect(await track.exit).toBe(0);
    expect(track.rows()).toHaveLength(20);
    expect(track.stderr).toContain("80 ranges; no losses");
  });

  it("says that a port is missing, and leaves no empty recording", async ({ onTestFinished }) => {
    const track = uwbloc(onTestFinished, "track", "--port", scratch("absent"), "--record", scratch("empty.bin"));
    expect(await track.exit).toBe(1);
    expect(track.stderr).toMatch(/^error: cannot open .*absent: there is no such port[^\n]*\n$/);
    expect([track.stdout, existsSync(scratch("empty.bin"))]).toEqual(["", false]);
  });

  it.for(["tcp://127.0.0.1", "udp://127.0.0.1:9", "tcp://:x"])("refuses the address %s", (address) => {
    expect(() => connectorFor(address, [])).toThrow("tcp://HOST:PORT");
  });
});
