/** The file that holds a site's key. No message ever quotes its contents. */
import { randomBytes } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { DIGEST_BYTES } from "../base/layout/index.js";
import { fileError } from "./input.js";

const VERSION = 1;
const MAX_BYTES = 1024;

/** Never replaces a file: the key in it may be the only way to the nodes on the ceiling. */
export function createKeyFile(path: string): void {
  const line = `uwbloc-key-${VERSION} ${randomBytes(DIGEST_BYTES).toString("hex")}\n`;
  try {
    writeFileSync(path, line, { flag: "wx", mode: 0o600, flush: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST")
      throw new InputError(`${path} exists already, and is left as it is`);
    throw fileError(error, "write", path);
  }
}

export function readKey(path: string): Uint8Array {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    bytes = stats.size > MAX_BYTES || stats.isCharacterDevice() ? Buffer.alloc(0) : readFileSync(path);
  } catch (error) {
    throw fileError(error, "read", path);
  }
  // The key is ASCII, so dropping the rest undoes a byte-order mark and UTF-16 alike.
  const text = bytes.toString("latin1").replace(/[^\t-~]/g, "");
  const [, version, hex] = /^\s*uwbloc-key-(\d+)\s+(\S+)\s*$/.exec(text) ?? [];
  if (version === undefined)
    throw new InputError(`${path} is not a key file; make one with "uwbloc node key --new FILE"`);
  if (Number(version) !== VERSION) throw new InputError(`${path} is a key of version ${version}; update uwbloc`);
  if (!/^[\da-f]{64}$/i.test(hex))
    throw new InputError(`the key in ${path} is damaged: it must be 64 hexadecimal digits`);
  return Buffer.from(hex, "hex");
}
