import { type AnyStruct, type FieldType, sizeOf } from "../../host/base/layout/struct.js";
import { declarations, GENERATED_NOTICE } from "./declarations.js";

const SELF = "changetype<usize>(this)";

function accessors(name: string, type: FieldType, offset: number): string[] {
  if (typeof type === "string") {
    // Narrow integers are handed out as i32, so that arithmetic on them needs no masking.
    const valueType = sizeOf(type) < 4 ? "i32" : type;
    return [
      `get ${name}(): ${valueType} { return load<${type}>(${SELF}, ${offset}); }`,
      `set ${name}(value: ${valueType}) { store<${type}>(${SELF}, value, ${offset}); }`,
    ];
  }
  if ("size" in type) return [`get ${name}(): ${type.name} { return changetype<${type.name}>(${SELF} + ${offset}); }`];
  return [`get ${name}(): usize { return ${SELF} + ${offset}; }`];
}

function overlayClass({ name, fields, offsets, size }: AnyStruct): string {
  const members = [
    `static readonly SIZE: i32 = ${size};`,
    ...Object.entries(offsets).map(([key, offset]) => `static readonly ${key}Offset: usize = ${offset};`),
    `static at(address: usize): ${name} { return changetype<${name}>(address); }`,
    `get address(): usize { return ${SELF}; }`,
    `get end(): usize { return ${SELF} + ${size}; }`,
    ...Object.entries(fields).flatMap(([key, type]) => accessors(key, type, offsets[key])),
  ];
  return `@unmanaged @final export class ${name} {\n${members.map((member) => `  @inline ${member}\n`).join("")}}`;
}

function constant([name, value]: [string, number]): string {
  const type = !Number.isInteger(value) ? "f32" : value < 2 ** 31 ? "i32" : "i64";
  return `export const ${name}: ${type} = ${value};`;
}

/** host/base/layout as AssemblyScript: classes that lie over raw memory and allocate nothing. */
export function assemblyScriptLayout(): string {
  const { constants, enums, structs } = declarations();
  return [
    GENERATED_NOTICE,
    ...constants.map(constant),
    ...enums.map(([name, members]) => `export const enum ${name} { ${members.map((m) => m.join(" = ")).join(", ")} }`),
    ...structs.map(overlayClass),
    "",
  ].join("\n");
}
