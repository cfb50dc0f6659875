import type { AnyStruct, FieldType, Scalar } from "../../host/base/layout/struct.js";
import { declarations, GENERATED_NOTICE } from "./declarations.js";

const C_TYPES: Record<Scalar, string> = {
  u8: "uint8_t",
  u16: "uint16_t",
  i16: "int16_t",
  u32: "uint32_t",
  i32: "int32_t",
  f32: "float",
  i64: "int64_t",
};

const snakeCase = (name: string): string => name.replace(/([a-z\d])([A-Z])/g, "$1_$2").toLowerCase();

function member(name: string, type: FieldType): string {
  if (typeof type === "string") return `${C_TYPES[type]} ${name}`;
  return "size" in type ? `${type.name} ${name}` : member(`${name}[${type[1]}]`, type[0]);
}

function struct({ name, fields, size }: AnyStruct): string {
  const members = Object.entries(fields).map(([key, type]) => `  ${member(snakeCase(key), type)};\n`);
  return (
    `typedef struct __attribute__((packed)) {\n${members.join("")}} ${name};\n` +
    `_Static_assert(sizeof(${name}) == ${size}, "${name}");`
  );
}

function enumeration([name, members]: [string, [string, number][]]): string {
  const items = members.map(([key, value]) => `${snakeCase(name + key).toUpperCase()} = ${value}`);
  return `typedef enum { ${items.join(", ")} } ${name};`;
}

/** host/base/layout as a C header. Fields become snake_case, and `Role.Tag` becomes `ROLE_TAG`. */
export function cLayout(): string {
  const { constants, enums, structs } = declarations();
  return [
    GENERATED_NOTICE,
    "#pragma once",
    "#include <stdint.h>",
    ...constants.map(([name, value]) => `#define ${name} ${value}${Number.isInteger(value) ? "" : "f"}`),
    ...enums.map(enumeration),
    ...structs.map(struct),
    "",
  ].join("\n");
}
