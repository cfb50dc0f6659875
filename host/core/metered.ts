/** Node cannot interrupt Wasm, so a core that is on trial gets a count of its steps written into it. */
import { type Body, type Contents, readCount } from "./contents.js";
import { STEPS_EXPORT } from "./module.js";

const Section = { Custom: 0, Global: 6, Export: 7, Code: 10 } as const;
const HEADER_BYTES = 8;
const KIND_GLOBAL = 3;
/** `(global (mut i32) (i32.const 0))` */
const COUNTER = [0x7f, 0x01, 0x41, 0x00, 0x0b];

const count = (value: number): number[] => (value < 128 ? [value] : [(value & 127) | 128, ...count(value >>> 7)]);
const sized = (bytes: number[]): number[] => [...count(bytes.length), ...bytes];

/** `if (--counter < 0) unreachable` */
function step(counter: number): number[] {
  const [get, set] = [0x23, 0x24].map((opcode) => [opcode, ...count(counter)]);
  return [...get, 0x41, 1, 0x6b, ...set, ...get, 0x41, 0, 0x48, 0x04, 0x40, 0x00, 0x0b];
}

function meteredBody({ bytes, globals }: Contents, { start, codeStart, code }: Body): number[] {
  const cuts = [start, codeStart, ...code.filter(({ name }) => name === "loop").map(({ end }) => end)];
  const end = code[code.length - 1].end;
  return cuts.flatMap((from, index) => [
    ...(index > 0 ? step(globals.length) : []),
    ...bytes.subarray(from, cuts[index + 1] ?? end),
  ]);
}

/** The same module, but that each call and each turn of a loop takes one from an exported counter. It must export something. */
export function meter(contents: Contents): WebAssembly.Module {
  const { bytes, sections, functions, globals } = contents;
  const section = (id: number, payload: number[]): number[] => [id, ...sized(payload)];
  const withEntry = (id: number, entry: number[]): number[] => {
    const old = sections.find((candidate) => candidate.id === id);
    const { value, end } = old ? readCount(bytes, old.start) : { value: 0, end: 0 };
    return section(id, [...count(value + 1), ...bytes.subarray(end, old?.end ?? 0), ...entry]);
  };
  const rewritten = sections.flatMap(({ id, start, end }) => {
    if (id === Section.Custom || id === Section.Global) return [];
    if (id === Section.Export) {
      const entry = [...sized([...Buffer.from(STEPS_EXPORT)]), KIND_GLOBAL, ...count(globals.length)];
      return [...withEntry(Section.Global, COUNTER), ...withEntry(id, entry)];
    }
    if (id !== Section.Code) return section(id, [...bytes.subarray(start, end)]);
    return section(id, [
      ...count(functions.length),
      ...functions.flatMap((body) => sized(meteredBody(contents, body))),
    ]);
  });
  return new WebAssembly.Module(Uint8Array.from([...bytes.subarray(0, HEADER_BYTES), ...rewritten]));
}
