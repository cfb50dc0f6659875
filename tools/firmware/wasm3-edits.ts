/** The changes made to a copy of wasm3 at build time. docs/internals/runtime.md gives the reasons. */

export interface Edit {
  file: string;
  /** Text to replace. A space stands for any run of white space. */
  find: string;
  /** If given, everything from `find` up to this text is replaced. */
  until?: string;
  /** `$&` stands for what was found. */
  put: string;
  /** How often `find` must occur, if not once. */
  times?: number;
}

/**
 * The SHA-256 of each file that is edited, as it is in wasm3 0.5.0. An edit with `until` would also match a later version,
 * and delete whatever had been added in between. Read every edit against the new source before changing one of these.
 */
export const PINNED_SOURCES: Record<string, string> = {
  "m3_compile.c": "c1c9cefdf996d4c74f07e542811ec76e2855c7693d6b8883ae8fc5b8b0cb71a6",
  "m3_compile.h": "e3345b18d52aece811d4c52966951f2f92a3a578d8c9299ace4750012761e9b7",
  "m3_core.c": "393bd8838b2fb70e1d71ca7fb168800f43b2c78c67d07aa0b181f76bf7d0b56e",
  "m3_exec.h": "2ac91a8bf058b4cc88619323033cc9597e5811009c1ff7d89a894531c2bc11d9",
  "m3_exec_defs.h": "2f8e37a7c94468a0e14df798eb8d89b70ccdcc8f27eddd229de953943a28b042",
  "m3_function.h": "41daa3b487c89b7b8628c173640b69ebe6db816e932c44b78e72a9c4147f37e6",
};

const include = (name: string): string => `\n#include "runtime/wasm3/${name}.h"\n`;
const inFile = (file: string, edits: Omit<Edit, "file">[]): Edit[] => edits.map((edit) => ({ file, ...edit }));

/** All that even the stock build needs: firmware/runtime/arena.c is its allocator. */
export const ALLOCATOR_EDITS = inFile("m3_core.c", [
  { find: "#if d_m3FixedHeap static", until: "void * m3_CopyMem", put: "" },
]);

const OPERATION_EDITS = inFile("m3_exec.h", [
  { find: "# define rewrite_op", until: "# if d_m3EnableOpProfiling", put: "" },
  { find: "d_m3RetSig Call (d_m3OpSig)", until: "// TODO: OK", put: "" },
  { find: "d_m3Op (Call)", until: "d_m3Op (Branch)", put: include("calls") + include("memory") },
  { find: "d_m3Op (ContinueLoop)", until: "d_m3Op (Const32)", put: "" },
  { find: "#define d_m3Load(REG", until: "#define d_m3Load_i", put: "" },
  { find: "#define d_m3Store(REG", until: "#define d_m3Store_i", put: "" },
  // A 32-bit result goes to the low half of the register only.
  { find: "( _r0, _r0, TYPE,", put: "(_r0_##TYPE, _r0, TYPE,", times: 3 },
  { find: "(_r0, _fp0, TYPE,", put: "(_r0_low, _fp0, TYPE,", times: 2 },
  { find: "d_m3Load(_r0,", put: "d_m3Load(_r0_##DEST_TYPE," },
  { find: "(i32, _r0)", put: "(i32, _r0_low)", times: 2 },
]);

const COMPILER_EDITS = inFile("m3_compile.c", [
  { find: "static M3_NOINLINE M3Result EmitOp", put: `${include("shortcuts")}$&` },
  { find: "EmitWord (o->page, i_operation);", put: "note_operation (o, i_operation); $&" },
  {
    find: "static M3_NOINLINE void EmitSlotOffset",
    until: "static M3_NOINLINE pc_t EmitPointer",
    put: include("emit"),
  },
  { find: "_ (EmitOp (o, op_Loop));", put: "" },
  { find: "block->pc = GetPagePC (o->page);", put: "$& block->wasmStart = o->wasm;" },
  { find: "EmitPointer (o, scope->pc);", put: "emit_loop_target (o, scope);", times: 4 },
  { find: "EmitConstant32 (o, memoryOffset);", put: "_ (emit_memory_offset (o, i_opcode, memoryOffset));" },
  {
    find: "bytes_t wa = o->wasm;",
    until: "// if constants overflow",
    put: "numConstantSlots = count_constant_slots (o);\n",
  },
  {
    find: "u16 topSlot = GetMaxUsedSlotPlusOne (o); // force",
    put: "_ (spill_registers_below (o, i_type->numArgs + i_isIndirect)); $&",
  },
  // An f32 result leaves its block in the register, and so is not among those to copy. What else the register holds is
  // not saved: it is dead if the branch is taken, and must stay where it is if not.
  {
    find: "_ (CopyStackTopToRegister (o, false)); --endIndex;",
    put: `if (IsStackTopInSlot (o)) { _ (EmitOp (o, op_SetRegister_f32)); EmitSlotOffset (o, GetStackTopSlotNumber (o)); }
      --endIndex; --numValues;`,
  },
  { find: "operand = function->compiled;", put: "operand = function;" },
  { find: "_ (EmitOp (o, op_Entry)); EmitPointer (o, io_function);", put: "" },
  { find: "if (numConstantSlots) {", until: "} _catch:", put: "_ (place_frame (o));\n" },
  {
    find: "M3Result Push (IM3Compilation o, u8 i_type, u16 i_slot) {",
    put: "$& if (i_type == c_m3Type_f64) return m3Err_invalidTypeId;",
  },
  {
    find: "M3Result CompileBlockStatements (IM3Compilation o) {",
    put: "$& if (!stack_has_room (0)) return m3Err_trapStackOverflow;",
  },
]);

export const TUNING_EDITS: Edit[] = [
  { file: "m3_exec_defs.h", find: '#include "m3_core.h"', until: "#endif // m3_exec_defs_h", put: include("dispatch") },
  { file: "m3_compile.h", find: "pc_t patches;", put: "$& bytes_t wasmStart;" },
  { file: "m3_function.h", find: "pc_t compiled;", put: "$& m3slot_t * frame, * localsEnd; i32 fuel;" },
  { file: "m3_function.h", find: "bool ownsWasmCode;", put: "$& bool isRunning;" },
  ...OPERATION_EDITS,
  ...COMPILER_EDITS,
];
