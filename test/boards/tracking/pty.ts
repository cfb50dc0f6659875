/** A pseudo-terminal that stands in for a board's serial port. Node cannot make one, so python3 or socat does. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync } from "node:fs";
import { vi } from "vitest";

const PYTHON_RELAY = `
import os, pty, select, sys, tty
master, slave = pty.openpty()
tty.setraw(slave)
os.symlink(os.ttyname(slave), sys.argv[1])
while True:
    for source in select.select([0, master], [], [])[0]:
        data = os.read(source, 4096)
        if not data:
            sys.exit()
        while data:
            data = data[os.write(master if source == 0 else 1, data):]
`;

const works = (command, ...args) => spawnSync(command, args).status === 0;

function findRelay() {
  if (works("python3", "-c", "import pty, tty")) return (path) => spawn("python3", ["-c", PYTHON_RELAY, path]);
  if (works("socat", "-V")) return (path) => spawn("socat", ["-t0", "STDIO", `PTY,link=${path},raw,echo=0`]);
  console.warn("Skipping the serial port tests: neither python3 nor socat is here to make a pseudo-terminal.");
  return undefined;
}

const startRelay = findRelay();
export const hasPty = startRelay !== undefined;
/** Generous, so that a busy machine fails nothing. */
export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

export async function plugIn(path, onTestFinished) {
  const relay = startRelay(path);
  onTestFinished(() => void relay.kill());
  const heard = [];
  relay.stdout.on("data", (bytes) => heard.push(bytes));
  await vi.waitUntil(() => existsSync(path), { timeout: 60_000, interval: 20 });
  return {
    send: (...chunks) => relay.stdin.write(Buffer.concat(chunks)),
    heard: () => Buffer.concat(heard),
    /** Blocks until the other end is gone, so that the caller's next read meets a dead terminal. */
    yank() {
      relay.kill("SIGKILL");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    },
    async unplug() {
      // First, since the system may give the terminal's number to someone else.
      rmSync(path);
      relay.stdin.end();
      await once(relay, "exit");
    },
  };
}
