/** Packed little-endian records. Each is declared once; `tools/generate` writes the same for AssemblyScript and C. */

type Access = [
  bytes: number,
  get: (v: DataView, at: number) => number,
  set: (v: DataView, at: number, n: number) => void,
];

const SCALARS = {
  u8: [1, (v, at) => v.getUint8(at), (v, at, n) => v.setUint8(at, n)],
  u16: [2, (v, at) => v.getUint16(at, true), (v, at, n) => v.setUint16(at, n, true)],
  i16: [2, (v, at) => v.getInt16(at, true), (v, at, n) => v.setInt16(at, n, true)],
  u32: [4, (v, at) => v.getUint32(at, true), (v, at, n) => v.setUint32(at, n, true)],
  i32: [4, (v, at) => v.getInt32(at, true), (v, at, n) => v.setInt32(at, n, true)],
  f32: [4, (v, at) => v.getFloat32(at, true), (v, at, n) => v.setFloat32(at, n, true)],
  // Holds 40-bit radio time, which a JavaScript number carries exactly.
  i64: [
    8,
    (v, at) => v.getUint32(at, true) + v.getInt32(at + 4, true) * 2 ** 32,
    (v, at, n) => {
      v.setUint32(at, n % 2 ** 32, true);
      v.setInt32(at + 4, Math.floor(n / 2 ** 32), true);
    },
  ],
} satisfies Record<string, Access>;

export type Scalar = keyof typeof SCALARS;
export interface AnyStruct {
  readonly name: string;
  readonly fields: Fields;
  readonly offsets: Readonly<Record<string, number>>;
  readonly size: number;
}
export type FieldType = Scalar | AnyStruct | readonly [element: Scalar | AnyStruct, count: number];
export type Fields = Readonly<Record<string, FieldType>>;

type Value<T> = T extends Scalar
  ? number
  : T extends readonly [infer Element, number]
    ? Value<Element>[]
    : T extends { fields: infer F }
      ? Values<F>
      : never;
type Values<F> = { -readonly [K in keyof F]: Value<F[K]> };
/** The plain object that a struct reads and writes. */
export type RecordOf<S extends AnyStruct> = Values<S["fields"]>;

export type Bound<S extends AnyStruct> = {
  [K in keyof S["fields"] as S["fields"][K] extends Scalar ? K : never]: { get(): number; set(value: number): void };
};

export function sizeOf(type: FieldType): number {
  if (typeof type === "string") return SCALARS[type][0];
  return "size" in type ? type.size : sizeOf(type[0]) * type[1];
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function read(type: FieldType, view: DataView, at: number): unknown {
  if (typeof type === "string") return SCALARS[type][1](view, at);
  if (!("size" in type))
    return Array.from({ length: type[1] }, (_, i) => read(type[0], view, at + i * sizeOf(type[0])));
  const record: Record<string, unknown> = {};
  for (const key in type.fields) record[key] = read(type.fields[key], view, at + type.offsets[key]);
  return record;
}

function write(type: FieldType, view: DataView, at: number, value: unknown): void {
  if (typeof type === "string") {
    SCALARS[type][2](view, at, value as number);
  } else if ("size" in type) {
    const record = value as Record<string, unknown>;
    for (const key in record) write(type.fields[key], view, at + type.offsets[key], record[key]);
  } else {
    const items = value as unknown[];
    if (items.length > type[1]) throw new RangeError(`${items.length} items do not fit a field of ${type[1]}`);
    items.forEach((item, i) => write(type[0], view, at + i * sizeOf(type[0]), item));
  }
}

export class Struct<const F extends Fields> implements AnyStruct {
  readonly offsets: Readonly<Record<keyof F & string, number>>;
  readonly size: number = 0;

  constructor(
    readonly name: string,
    readonly fields: F,
  ) {
    const offsets: Record<string, number> = {};
    for (const [key, type] of Object.entries(fields)) {
      offsets[key] = this.size;
      this.size += sizeOf(type);
    }
    this.offsets = offsets as Record<keyof F & string, number>;
  }

  read(view: DataView, at = 0): Values<F> {
    return read(this, view, at) as Values<F>;
  }

  /** The numbers of a record at a fixed place, for paths that cannot afford to look each up every time. */
  bind(view: DataView, at: number): Bound<this> {
    const entries = Object.entries(this.fields).flatMap(([key, type]) => {
      if (typeof type !== "string") return [];
      const [[, get, set], place] = [SCALARS[type], at + this.offsets[key]];
      return [[key, { get: () => get(view, place), set: (value: number) => set(view, place, value) }]];
    });
    return Object.fromEntries(entries) as Bound<this>;
  }

  /** Fields that are left out keep their bytes. */
  write(view: DataView, at: number, values: Partial<Values<F>>): void {
    write(this, view, at, values);
  }

  decode(bytes: Uint8Array): Values<F> {
    return this.read(viewOf(bytes));
  }

  /** Fields that are left out are zero. */
  encode(values: Partial<Values<F>>): Uint8Array {
    const bytes = new Uint8Array(this.size);
    this.write(viewOf(bytes), 0, values);
    return bytes;
  }
}
