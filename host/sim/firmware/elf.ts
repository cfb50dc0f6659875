/** Reads what the emulator needs from a 32-bit little-endian ARM ELF file. */
import { InputError } from "../../base/errors.js";
import { viewOf } from "../../base/layout/struct.js";

export interface AddressRange {
  address: number;
  bytes: number;
}

export interface ElfSymbol extends AddressRange {
  name: string;
  isFunction: boolean;
}

export interface Segment {
  /** Where the program uses it, and where it is stored; they differ for initialised data. */
  address: number;
  loadAddress: number;
  data: Uint8Array;
}

export interface Elf {
  segments: Segment[];
  symbols: ElfSymbol[];
}

/** The magic number, 32 bits, little-endian. */
const IDENTITY = [0x7f, 0x45, 0x4c, 0x46, 1, 1];
const MACHINE_ARM = 40;
const SEGMENT_LOAD = 1;
const SECTION_SYMBOLS = 2;
const SYMBOL_BYTES = 16;
const SYMBOL_FUNCTION = 2;

export const isElf = (file: Uint8Array): boolean => IDENTITY.slice(0, 4).every((byte, at) => file[at] === byte);

export function readElf(file: Uint8Array): Elf {
  const slice = (at: number, bytes: number): Uint8Array => {
    if (at + bytes > file.length) throw new InputError("the ELF file is cut short");
    return file.subarray(at, at + bytes);
  };
  const u16 = (at: number): number => viewOf(slice(at, 2)).getUint16(0, true);
  const u32 = (at: number): number => viewOf(slice(at, 4)).getUint32(0, true);
  const table = (at: number, entryBytes: number, count: number): number[] => {
    slice(at, entryBytes * count);
    return Array.from({ length: count }, (_, index) => at + index * entryBytes);
  };
  if (IDENTITY.some((byte, at) => file[at] !== byte) || u16(18) !== MACHINE_ARM) {
    throw new InputError("not an ELF file for a 32-bit little-endian ARM");
  }
  const segments = table(u32(28), u16(42), u16(44))
    .filter((at) => u32(at) === SEGMENT_LOAD && u32(at + 16) > 0)
    .map((at) => ({ address: u32(at + 8), loadAddress: u32(at + 12), data: slice(u32(at + 4), u32(at + 16)) }));
  const sections = table(u32(32), u16(46), u16(48));
  const symbols = sections
    .filter((section) => u32(section + 4) === SECTION_SYMBOLS)
    .flatMap((section) => {
      const namesSection = sections[u32(section + 24)] ?? file.length;
      const names = Buffer.from(slice(u32(namesSection + 16), u32(namesSection + 20)));
      return table(u32(section + 16), SYMBOL_BYTES, Math.floor(u32(section + 20) / SYMBOL_BYTES)).map((at) => {
        const isFunction = (file[at + 12] & 0xf) === SYMBOL_FUNCTION;
        const name = names.toString("utf8", u32(at), names.indexOf(0, u32(at)));
        // A function's lowest address bit only marks it as Thumb code.
        return { name, isFunction, address: u32(at + 4) - (isFunction ? u32(at + 4) & 1 : 0), bytes: u32(at + 8) };
      });
    });
  return { segments, symbols };
}

export function findSymbol(symbols: ElfSymbol[], name: string): ElfSymbol {
  const symbol = symbols.find((candidate) => candidate.name === name);
  if (!symbol) throw new RangeError(`the image has no symbol ${name}`);
  return symbol;
}
