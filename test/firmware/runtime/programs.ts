/** Random Wasm programs that never trap, and leave what they compute in the first bytes of memory. */
import { coreWith } from "./modules.js";

export const RESULT_BYTES = 512;
const SUMS_AT = 256;
const TYPES = ["i32", "i64", "f32"];
const FUNCTIONS = 4;
const VARIABLES = (type) => [`$${type}a`, `$${type}b`, `$${type}c`];
const INTEGER_BINARY = "add sub mul and or xor shl shr_s shr_u rotl rotr".split(" ");
const INTEGER_COMPARE = "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u".split(" ");
const LOADS = { i32: ["", "8_s", "8_u", "16_s", "16_u"], i64: ["", "8_s", "16_u", "32_s", "32_u"] };
const STORES = { i32: ["", "8", "16"], i64: ["", "8", "16", "32"], f32: [""] };

/** A NaN's bits differ between processors, so no NaN is ever stored. */
const PRELUDE = `
  (func $number (param f32) (result f32) (select (local.get 0) (f32.const 7) (f32.lt (f32.abs (local.get 0)) (f32.const 1e9))))
  (global $i32 (mut i32) (i32.const 3)) (global $i64 (mut i64) (i64.const -5)) (global $f32 (mut f32) (f32.const 0.5))
  (global $callsLeft (mut i32) (i32.const 12))
  (table ${FUNCTIONS} funcref) (elem (i32.const 0) ${Array.from({ length: FUNCTIONS }, (_, n) => `$f${n}`).join(" ")})`;

export function randomProgram(random) {
  const below = (count) => random.u32() % count;
  const pick = (items) => items[below(items.length)];
  const resultOf = (index) => TYPES[index % TYPES.length];
  const address = (depth) =>
    `offset=${below(100)} ${below(2) ? `(i32.const ${below(128)})` : `(i32.and ${value("i32", depth)} (i32.const 127))`}`;

  function leaf(type) {
    const constant = type === "f32" ? (below(2001) - 1000) / 37 : pick([0, 1, -1, below(70), random.u32() | 0]);
    return pick([
      `(${type}.const ${constant})`,
      `(global.get $${type})`,
      ...VARIABLES(type).map((name) => `(local.get ${name})`),
    ]);
  }

  function call(type, of) {
    const index = pick([...Array(FUNCTIONS).keys()].filter((n) => resultOf(n) === type));
    const args = TYPES.map(of).join(" ");
    return below(3)
      ? `(call $f${index} ${args})`
      : `(call_indirect (param ${TYPES.join(" ")}) (result ${type}) ${args} (i32.const ${index}))`;
  }

  /** Branches that carry a value out of a block, and leave other operands behind. */
  function branchOver(type, of) {
    const inner = pick([
      () => `(${type}.add ${of(type)} (br_if $out ${of(type)} ${of("i32")}))`,
      () => `${of(pick(TYPES))} ${of(type)} (br $out)`,
      () => `(${type}.add ${of(type)} (block $in (result ${type})
        ${of(pick(TYPES))} (br_table $in $out $in ${of(type)} (i32.and ${of("i32")} (i32.const 3)))))`,
    ]);
    return `(block $out (result ${type}) ${inner()})`;
  }

  function value(type, depth) {
    if (depth <= 0) return leaf(type);
    const of = (wanted) => value(wanted, depth - 1 - below(2));
    const any = [
      () => `(select ${of(type)} ${of(type)} ${of("i32")})`,
      () => `(if (result ${type}) ${of("i32")} (then ${of(type)}) (else ${of(type)}))`,
      () => `(local.tee ${pick(VARIABLES(type))} ${of(type)})`,
      () => call(type, of),
      () => branchOver(type, of),
    ];
    const integer = [
      ...INTEGER_BINARY.slice(0, 3).map(() => () => `(${type}.${pick(INTEGER_BINARY)} ${of(type)} ${of(type)})`),
      () => `(${type}.${pick(["clz", "ctz", "popcnt"])} ${of(type)})`,
      () => `(${type}.${pick(["div_s", "div_u", "rem_s", "rem_u"])} ${of(type)} (${type}.const ${2 + below(1000)}))`,
      () => `(${type}.load${pick(LOADS[type])} ${address(depth - 1)})`,
      () => `(${type}.trunc_f32_s (call $number ${of("f32")}))`,
    ];
    const own = {
      i32: [
        ...integer,
        ...["i32", "i64"].map((from) => () => `(${from}.${pick(INTEGER_COMPARE)} ${of(from)} ${of(from)})`),
        ...["i32", "i64"].map((from) => () => `(${from}.eqz ${of(from)})`),
        () => `(f32.${pick(["eq", "ne", "lt", "gt", "le", "ge"])} ${of("f32")} ${of("f32")})`,
        () => `(i32.wrap_i64 ${of("i64")})`,
      ],
      i64: [...integer, () => `(i64.extend_i32_${pick(["s", "u"])} ${of("i32")})`],
      f32: [
        ...[0, 1, 2].map(
          () => () => `(f32.${pick(["add", "sub", "mul", "div", "min", "max"])} ${of(type)} ${of(type)})`,
        ),
        () => `(f32.${pick(["abs", "neg", "sqrt", "floor", "ceil", "trunc", "nearest"])} ${of(type)})`,
        () => `(call $number (f32.load ${address(depth - 1)}))`,
        ...["i32", "i64"].map((from) => () => `(f32.convert_${from}_${pick(["s", "u"])} ${of(from)})`),
      ],
    };
    return pick([...any, ...own[type]])();
  }

  function statement(depth) {
    const type = pick(TYPES);
    const stored = () => (type === "f32" ? `(call $number ${value(type, 3)})` : value(type, 3));
    const store = () => `(${type}.store${pick(STORES[type])} ${address(1)} ${stored()})`;
    const simple = [
      store,
      store,
      () => `(local.set ${pick(VARIABLES(type))} ${value(type, 3)})`,
      () => `(global.set $${type} ${value(type, 2)})`,
    ];
    const inner = () => statement(depth - 1);
    const turns = `$turns${depth}`;
    const compound = [
      () => `(if ${value("i32", 2)} (then ${inner()}) (else ${inner()}))`,
      () => `(block (br_if 0 ${value("i32", 2)}) ${inner()})`,
      () => `(block (block (br_table 0 1 0 (i32.and ${value("i32", 1)} (i32.const 3)))) ${inner()})`,
      () =>
        `(loop ${inner()} (br_if 0 (i32.rem_u (local.tee ${turns} (i32.add (local.get ${turns}) (i32.const 1))) (i32.const 3))))`,
    ];
    return pick(depth > 0 ? [...simple, ...compound] : simple)();
  }

  const declare = (kind, names) =>
    TYPES.flatMap((type) => names(VARIABLES(type)).map((name) => `(${kind} ${name} ${type})`)).join(" ");
  // The variables are summed into memory, so that no wrong value goes unseen.
  const addUp = (type, name, at) => {
    const bits = {
      i32: `(i64.extend_i32_u (local.get ${name}))`,
      i64: `(local.get ${name})`,
      f32: `(i64.extend_i32_u (i32.reinterpret_f32 (call $number (local.get ${name}))))`,
    };
    return `(i64.store (i32.const ${at}) (i64.add (i64.load (i32.const ${at})) ${bits[type]}))`;
  };
  const sums = TYPES.flatMap((type) => VARIABLES(type).map((name) => [type, name])).map(([type, name], n) =>
    addUp(type, name, SUMS_AT + 8 * n),
  );
  const functions = Array.from({ length: FUNCTIONS }, (_, index) => {
    const type = resultOf(index);
    return `(func $f${index} ${declare("param", (names) => names.slice(0, 1))} (result ${type})
      ${declare("local", (names) => names.slice(1))} (local $turns1 i32) (local $turns2 i32)
      (if (i32.eqz (global.get $callsLeft)) (then (return ${leaf(type)})))
      (global.set $callsLeft (i32.sub (global.get $callsLeft) (i32.const 1)))
      ${[2, 2, 1, 0].map(statement).join("\n")} (local.set ${VARIABLES(type)[0]} ${value(type, 3)}) ${sums.join(" ")} ${value(type, 2)})`;
  });
  const onStart = functions.map(
    (_, index) => `(global.set $callsLeft (i32.const 6))
    (drop (call $f${index} (i32.const ${index}) (i64.const 99) (f32.const 1.25)))`,
  );
  return coreWith({ onStart: onStart.join("\n"), more: PRELUDE + functions.join("\n") });
}
