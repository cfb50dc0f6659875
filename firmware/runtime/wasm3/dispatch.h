// Stands in for wasm3's m3_exec_defs.h. The rest of the operations' state is in registers.h.
#pragma once
#include "m3_core.h"

// The float register is single precision, like the processor. A module with an f64 is refused.
typedef m3ret_t (*IM3Operation)(f32 _fp0);

#define d_m3Op(NAME) static inline m3ret_t op_##NAME(f32 _fp0)
#define m3MemData(header) ((u8 *)((M3MemoryHeader *)(header) + 1))

// Jumps to the operation that the program counter points at. The build inlines every tail call of it.
m3ret_t next_operation(f32 _fp0);
#define nextOpDirect() return next_operation(_fp0)
#define jumpOpDirect(TARGET) return (_pc = (pc_t)(TARGET), next_operation(_fp0))

// wasm3 itself runs code only to evaluate constant expressions.
m3ret_t interpreter_evaluate(pc_t code);
#define RunCode(CODE, ...) interpreter_evaluate(CODE)
