// Calls and loops, in place of wasm3's own. Included in the middle of its m3_exec.h.
#pragma once
#include "runtime/interpreter.h"

// Locals are cleared in blocks of this many words, downwards, so each frame has a margin below it.
#define CLEARED_WORDS 4

const char interpreter_out_of_fuel[] = "out of fuel";
static uintptr_t stack_limit;
static u8 *memory_limit;

static inline uintptr_t stack_pointer(void) {
  uintptr_t address;
  __asm__ volatile("mov %0, sp" : "=r"(address));
  return address;
}

void interpreter_limit_stack(size_t bytes) { stack_limit = stack_pointer() - bytes; }

static inline bool stack_has_room(size_t bytes) { return stack_pointer() >= stack_limit + bytes; }

__attribute__((naked, noipa)) m3ret_t next_operation(f32 _fp0) { __asm__("ldr pc, [r4], #4"); }

// Neither register holds anything across a call: see spill_registers_below.
static inline f32 unused_float(void) {
  f32 anything;
  __asm__ volatile("" : "=t"(anything));
  return anything;
}

// Every argument and result takes two slots. The results come first.
static inline void copy_values(m3slot_t *to, const m3slot_t *from, u32 count) {
  for (; count > 0; count--, to += 2, from += 2) *(u64 *)to = *(const u64 *)from;
}

static inline void clear_locals(IM3Function function) {
  m3slot_t *at = function->localsEnd;
  for (i32 bytes = function->numLocalBytes; bytes > 0; bytes -= CLEARED_WORDS * sizeof *at) {
    at -= CLEARED_WORDS;
    ((u64 *)at)[0] = ((u64 *)at)[1] = 0;
  }
}

// `values` is where the caller has put the arguments, and wants the results.
static inline __attribute__((always_inline)) m3ret_t enter(IM3Function function, m3slot_t *values) {
  SPEND_FUEL(function->fuel);
  if (M3_UNLIKELY(!stack_has_room(0))) return m3Err_trapStackOverflow;
  clear_locals(function);
  const u32 result_slots = function->numRetSlots;
  copy_values(function->frame + result_slots, values + result_slots, function->funcType->numArgs);

  const pc_t resume_at = _pc;
  _pc = function->compiled;
  function->isRunning = true;
  const m3ret_t trap = next_operation(unused_float());
  function->isRunning = false;
  _pc = resume_at;

  copy_values(values, function->frame, function->numRetSlots / 2);
  return trap;
}

// Recursion: the frame is in use, so it waits on the C stack. `values` may lie inside it.
static M3_NOINLINE m3ret_t enter_again(IM3Function function, m3slot_t *values) {
  const size_t frame_bytes = function->maxStackSlots * sizeof(m3slot_t);
  const size_t value_bytes = function->numRetAndArgSlots * sizeof(m3slot_t);
  if (!stack_has_room(frame_bytes + value_bytes)) return m3Err_trapStackOverflow;
  SPEND_FUEL(frame_bytes);
  m3slot_t *const saved_frame = memcpy(__builtin_alloca(frame_bytes), function->frame, frame_bytes);
  m3slot_t *const own_values = memcpy(__builtin_alloca(value_bytes), values, value_bytes);

  const m3ret_t trap = enter(function, own_values);
  function->isRunning = true;
  memcpy(function->frame, saved_frame, frame_bytes);
  copy_values(values, own_values, function->numRetSlots / 2);
  return trap;
}

static inline __attribute__((always_inline)) m3ret_t call_and_continue(IM3Function function, m3slot_t *values) {
  const m3ret_t trap = M3_UNLIKELY(function->isRunning) ? enter_again(function, values) : enter(function, values);
  return M3_UNLIKELY(trap) ? trap : next_operation(unused_float());
}

d_m3Op(Call) {
  const IM3Function function = immediate(IM3Function);
  return call_and_continue(function, slot_ptr(m3slot_t));
}

d_m3Op(CallIndirect) {
  const u32 index = slot(u32);
  const IM3Module module = immediate(IM3Module);
  const IM3FuncType type = immediate(IM3FuncType);
  if (index >= module->table0Size) return m3Err_trapTableIndexOutOfRange;
  const IM3Function function = module->table0[index];
  if (!function) return m3Err_trapTableElementIsNull;
  if (function->funcType != type) return m3Err_trapIndirectCallTypeMismatch;
  return call_and_continue(function, slot_ptr(m3slot_t));
}

// Everything is compiled before anything runs, and there are no imports.
#define op_Compile op_Call
#define op_CallRawFunction op_Unsupported
// A loop's head needs no code.
#define op_Loop NULL

d_m3Op(ContinueLoop) {
  SPEND_FUEL(immediate(u32));
  jumpOp(*_pc);
}

d_m3Op(ContinueLoopIf) {
  if (_r0_low) return op_ContinueLoop(_fp0);
  _pc += 2;
  nextOp();
}

// Code outside this file expects the pinned registers to survive a call.
static inline __attribute__((always_inline)) m3ret_t run_from_outside(pc_t code, i32 fuel) {
  const pc_t callers_r4 = _pc;
  u8 *const callers_r5 = _memory_limit;
  const i32 callers_r6 = _fuel;
  const i64 callers_r8_r9 = _r0;
  _pc = code;
  _memory_limit = memory_limit;
  _fuel = fuel;
  const m3ret_t trap = next_operation(unused_float());
  _pc = callers_r4;
  _memory_limit = callers_r5;
  _fuel = callers_r6;
  _r0 = callers_r8_r9;
  return trap;
}

m3ret_t interpreter_evaluate(pc_t code) { return run_from_outside(code, 0); }

M3Result interpreter_call(IM3Function function, int32_t fuel) {
  clear_locals(function);
  function->isRunning = true;
  const m3ret_t trap = run_from_outside(function->compiled, fuel - function->fuel);
  function->isRunning = false;
  return trap;
}

uint32_t interpreter_result(IM3Function function) { return function->frame[0]; }
