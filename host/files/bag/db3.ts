/**
 * A ROS 2 bag in SQLite. It is queried through Foxglove's build of SQLite, and not through their `rosbag2` package,
 * which ignores the definitions in the file and so decodes no driver's own type.
 */
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { InputError } from "../../base/errors.js";
import { type BagFile, type Container, CutShort, type Topic } from "./container.js";
import { ros2TopicOf } from "./ros2-topic.js";

type Value = string | number | Uint8Array | null;

/** The library's own types need a browser's. */
interface Database {
  exec(sql: string): { values: Value[][] }[];
  prepare(sql: string): { step(): boolean; get(): Value[] };
  close(): void;
}

const HEADER_BYTES = 100;
const UNCLOSED = `its end is still in the -wal file beside it, which sqlite3 FILE "pragma wal_checkpoint" brings in`;

const require = createRequire(import.meta.url);
let sqlite: Promise<{ Database: new (source: { file: object }) => Database }> | undefined;

/**
 * The library reads a page at a time only from a browser's `File`, through a `FileReaderSync`. Standing in for
 * the two keeps the bag out of memory, and lets SQLite write nothing beside it.
 */
async function openDatabase(file: BagFile): Promise<Database> {
  const wasmBinary = (): Buffer => readFileSync(require.resolve("@foxglove/sql.js/dist/sql-wasm.wasm"));
  const { Database } = await (sqlite ??= require("@foxglove/sql.js")({ wasmBinary: wasmBinary() }) as NonNullable<
    typeof sqlite
  >);
  function slice(start: number, end: number): { size: number; bytes: Buffer } {
    const bytes = file.read(start, end - start);
    return { size: bytes.length, bytes };
  }
  const scope = globalThis as { FileReaderSync?: unknown };
  const before = scope.FileReaderSync;
  scope.FileReaderSync = class {
    readAsArrayBuffer = ({ bytes }: ReturnType<typeof slice>): Buffer => bytes;
  };
  try {
    // SQLite would fill a page that is cut short with zeros, and read those as data.
    return new Database({ file: { size: file.size - (file.size % pageBytes(file)), slice } });
  } finally {
    scope.FileReaderSync = before;
  }
}

function pageBytes(file: BagFile): number {
  const size = file.read(16, 2).readUInt16BE();
  return size === 1 ? 65_536 : size;
}

export const readDb3: Container = async function* (file, selection) {
  if (file.size < HEADER_BYTES) throw new CutShort();
  const isCut = file.size < pageBytes(file) * file.read(28, 4).readUInt32BE();
  const isUnclosed = Boolean(statSync(`${file.path}-wal`, { throwIfNoEntry: false })?.size);
  const database = await openDatabase(file);
  const rows = (sql: string): Value[][] => database.exec(sql)[0]?.values ?? [];
  try {
    // Without this, SQLite refuses a file that is shorter than its header says.
    rows("pragma writable_schema = on");
    const tables = rows("select name from sqlite_master").flat();
    if (!tables.includes("topics") || !tables.includes("messages")) {
      if (isUnclosed || isCut) throw new CutShort(isUnclosed ? UNCLOSED : "");
      throw new InputError(`${file.path} is an SQLite database, but not a ROS 2 bag`);
    }
    const definitions = tables.includes("message_definitions")
      ? rows("select topic_type, encoding, encoded_message_definition from message_definitions")
      : [];
    const wanted = new Map<Value, Topic>();
    for (const [id, name, type] of rows("select id, name, type from topics")) {
      const [, encoding, text] = definitions.find(([defined, , text]) => defined === type && text) ?? [];
      const topic = await ros2TopicOf(
        `${name}`,
        `${type}`,
        { encoding: `${encoding}`, text: `${text ?? ""}` },
        file.path,
      );
      if (selection.wants(topic)) wanted.set(Number(id), topic);
    }
    selection.onAllKnown?.();
    // The index of times is spread over the whole file, so a part of one can be read only as it was written.
    const order = !isCut && tables.includes("timestamp_idx") ? "timestamp" : "id";
    const ids = [...wanted.keys()].join();
    const query = database.prepare(
      `select topic_id, timestamp / 1e9, data from messages where topic_id in (${ids}) order by ${order}`,
    );
    while (query.step()) {
      const [id, recordedS, data] = query.get();
      yield { topic: wanted.get(id) as Topic, recordedS: Number(recordedS), data: data as Uint8Array };
    }
  } catch (error) {
    if (!isCut || error instanceof InputError) throw error;
  } finally {
    database.close();
  }
  if (isUnclosed) throw new CutShort(UNCLOSED);
  if (isCut) throw new CutShort();
};
