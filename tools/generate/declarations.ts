import * as layout from "../../host/base/layout/index.js";
import { type AnyStruct, Struct } from "../../host/base/layout/struct.js";

export interface Declarations {
  constants: [name: string, value: number][];
  enums: [name: string, members: [name: string, value: number][]][];
  /** Each comes after those that it contains. */
  structs: AnyStruct[];
}

export const GENERATED_NOTICE = "// Generated from host/base/layout; do not edit.";

/** Sorts the exports of host/base/layout by what they become in other languages. */
export function declarations(): Declarations {
  const constants: Declarations["constants"] = [];
  const enums: Declarations["enums"] = [];
  const structs = new Set<AnyStruct>();
  const addStruct = (struct: AnyStruct): void => {
    for (const type of Object.values(struct.fields).flat()) if (type instanceof Struct) addStruct(type);
    structs.add(struct);
  };
  for (const [name, value] of Object.entries(layout)) {
    if (typeof value === "number") constants.push([name, value]);
    else if (value instanceof Struct) addStruct(value);
    else enums.push([name, Object.entries(value)]);
  }
  return { constants, enums, structs: [...structs] };
}
