/** Foxglove's builds of the compressions that bags use. */
import { createRequire } from "node:module";
import { MAX_RECORD_BYTES } from "./container.js";

export type Decompress = (data: Uint8Array, size: number | bigint) => Uint8Array;
type Unpack = (data: Uint8Array, size: number) => Uint8Array;

/** They are CommonJS, whose types do not fit their exports. */
const require = createRequire(import.meta.url);

const LOADERS = {
  async lz4(): Promise<Unpack> {
    // One damaged chunk spoils the module for good, so each pass over a bag gets its own.
    delete require.cache[require.resolve("@foxglove/wasm-lz4")];
    const decompress = createRequire(import.meta.url)("@foxglove/wasm-lz4");
    await decompress.isLoaded;
    return decompress;
  },
  async bz2(): Promise<Unpack> {
    const bzip2 = await require("@foxglove/wasm-bz2").init();
    return (data, size) => bzip2.decompress(data, size);
  },
  async zstd(): Promise<Unpack> {
    const zstd = require("@foxglove/wasm-zstd");
    await zstd.isLoaded;
    return zstd.decompress;
  },
};

export async function decompressors(...names: (keyof typeof LOADERS)[]): Promise<Record<string, Decompress>> {
  const handlers: Record<string, Decompress> = Object.create(null);
  for (const name of names) {
    const unpack = await LOADERS[name]();
    handlers[name] = (data, size) => {
      if (size > MAX_RECORD_BYTES) throw new Error("a chunk's size is damaged");
      const bytes = unpack(data, Number(size));
      if (bytes.length !== Number(size)) throw new Error("a chunk is shorter than it says");
      return bytes;
    };
  }
  return handlers;
}

const ZSTD_MAGIC = 0xfd2fb528;

/** The size of a message that ROS 2 compressed by itself, from its frame's header (RFC 8878); else `undefined`. */
export function zstdContentSize(data: Uint8Array): number | undefined {
  const frame = Buffer.from(data.buffer, data.byteOffset, data.length);
  if (frame.length < 10 || frame.readUInt32LE() !== ZSTD_MAGIC) return undefined;
  const [sizeFlag, isOneSegment] = [frame[4] >> 6, frame[4] & 0x20];
  const at = (isOneSegment ? 5 : 6) + [0, 1, 2, 4][frame[4] & 3];
  return sizeFlag === 0 ? frame[at] : sizeFlag === 1 ? frame.readUInt16LE(at) + 256 : frame.readUInt32LE(at);
}
