/** What a valid Wasm module holds, in the terms that the checks need. */
import wasmparser, { type IOperatorInformation, type Type } from "wasmparser";
import type * as Parsed from "wasmparser";

// The library declares its enums `const`, which keeps other packages from naming their members. Their names do as well.
const STATE_NAMES = (wasmparser as unknown as { BinaryReaderState: Record<number, string> }).BinaryReaderState;
const TYPE_NAMES: Record<number, string> = { [-1]: "i32", [-2]: "i64", [-3]: "f32", [-4]: "f64", [-5]: "v128" };
const EMPTY_BLOCK = -64;
const EXPORT_KINDS = ["function", "table", "memory", "global"];

export interface Signature {
  params: string[];
  results: string[];
}

export interface Instruction extends Omit<IOperatorInformation, "blockType"> {
  /** As in the text format. */
  name: string;
  blockType?: Signature;
  /** Where it ends in the module. */
  end: number;
}

export interface Body extends Signature {
  locals: string[];
  code: Instruction[];
  /** Where its locals' declarations, and then its instructions, start in the module. */
  start: number;
  codeStart: number;
}

export interface Segment {
  /** Undefined for one that only an instruction would put to use. */
  offset?: Instruction[];
  length: number;
  /** Whether it is in the first version's encoding. */
  isPlain: boolean;
}

export interface Contents {
  bytes: Uint8Array;
  types: Signature[];
  functions: Body[];
  globals: { type: string; value: Instruction[] }[];
  exports: { name: string; kind: string; index: number }[];
  memories: Parsed.IMemoryType[];
  tableCount: number;
  data: Segment[];
  elements: Segment[];
  /** `start` and `end` bound the payload. */
  sections: { id: number; start: number; end: number }[];
}

const typeName = ({ code }: Type): string => TYPE_NAMES[code] ?? "reference";

/** LEB128, unsigned. */
export function readCount(bytes: Uint8Array, start: number): { value: number; end: number } {
  let [value, end] = [0, start];
  do value += (bytes[end] & 0x7f) * 128 ** (end - start);
  while (bytes[end++] & 0x80);
  return { value, end };
}

function sectionsOf(bytes: Uint8Array): Contents["sections"] {
  const sections = [];
  for (let at = 8; at < bytes.length;) {
    const { value, end: start } = readCount(bytes, at + 1);
    sections.push({ id: bytes[at], start, end: start + value });
    at = start + value;
  }
  return sections;
}

/** The module must be valid, and have no imports. */
export function readContents(bytes: Uint8Array): Contents {
  const contents: Contents = {
    ...{ bytes, types: [], functions: [], globals: [], exports: [], memories: [], data: [], elements: [] },
    tableCount: 0,
    sections: sectionsOf(bytes),
  };
  const { types, functions } = contents;
  const reader = new wasmparser.BinaryReader();
  reader.setData(new Uint8Array(bytes).buffer, 0, bytes.length);
  let code: Instruction[] = [];
  let segment: Segment = { length: 0, isPlain: true };
  let bodyCount = 0;

  const signatureOf = (type: Type): Signature =>
    type.isIndex ? types[type.index] : { params: [], results: type.code === EMPTY_BLOCK ? [] : [typeName(type)] };

  for (let start = 0; reader.read(); start = reader.position) {
    const { result, position } = reader;
    switch (STATE_NAMES[reader.state]) {
      case "ERROR":
        throw reader.error;
      case "BEGIN_SECTION":
        // Custom sections are not validated, and may hold anything.
        if ((result as Parsed.ISectionInformation).id === 0) reader.skipSection();
        break;
      case "TYPE_SECTION_ENTRY": {
        const { params, returns } = result as Parsed.ITypeEntry;
        if (!params || !returns) throw new Error("it has a type that is not a function's");
        types.push({ params: params.map(typeName), results: returns.map(typeName) });
        break;
      }
      case "FUNCTION_SECTION_ENTRY": {
        const signature = types[(result as Parsed.IFunctionEntry).typeIndex];
        functions.push({ ...signature, locals: [], code: [], start: 0, codeStart: 0 });
        break;
      }
      case "TABLE_SECTION_ENTRY":
        contents.tableCount++;
        break;
      case "MEMORY_SECTION_ENTRY":
        contents.memories.push(result as Parsed.IMemoryType);
        break;
      case "BEGIN_GLOBAL_SECTION_ENTRY":
        code = [];
        contents.globals.push({ type: typeName((result as Parsed.IGlobalVariable).type.contentType), value: code });
        break;
      case "EXPORT_SECTION_ENTRY": {
        const { field, kind, index } = result as Parsed.IExportEntry;
        contents.exports.push({ name: Buffer.from(field).toString(), kind: EXPORT_KINDS[kind], index });
        break;
      }
      case "BEGIN_ELEMENT_SECTION_ENTRY":
      case "BEGIN_DATA_SECTION_ENTRY": {
        const isData = STATE_NAMES[reader.state].includes("DATA");
        segment = { length: 0, isPlain: bytes[entryStart(contents, start)] === 0 };
        (isData ? contents.data : contents.elements).push(segment);
        break;
      }
      case "BEGIN_OFFSET_EXPRESSION_BODY":
        segment.offset = code = [];
        break;
      case "ELEMENT_SECTION_ENTRY_BODY":
        code = [];
        break;
      case "END_ELEMENT_SECTION_ENTRY":
        segment.length = code.filter(({ name }) => name !== "end").length;
        break;
      case "DATA_SECTION_ENTRY_BODY":
        segment.length = (result as Parsed.IDataSegmentBody).data.length;
        break;
      case "BEGIN_FUNCTION_BODY": {
        const body = functions[bodyCount++];
        const { locals } = result as Parsed.IFunctionInformation;
        body.locals = locals.flatMap(({ count, type }) => Array<string>(count).fill(typeName(type)));
        body.start = readCount(bytes, entryStart(contents, start)).end;
        body.codeStart = position;
        code = body.code;
        break;
      }
      case "INIT_EXPRESSION_OPERATOR":
      case "OFFSET_EXPRESSION_OPERATOR":
      case "CODE_OPERATOR": {
        const operator = result as IOperatorInformation;
        const name = wasmparser.OperatorCodeNames[operator.code] ?? "an unknown instruction";
        const blockType = operator.blockType && signatureOf(operator.blockType);
        code.push(Object.assign(operator as Omit<Instruction, "name" | "end">, { name, blockType, end: position }));
      }
    }
  }
  return contents;
}

/** The reader takes a section's count in one step with its first entry. */
function entryStart({ bytes, sections }: Contents, stepStart: number): number {
  return sections.some(({ start }) => start === stepStart) ? readCount(bytes, stepStart).end : stepStart;
}
