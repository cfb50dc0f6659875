// What wasm3's compiler emits for the operations in calls.h and memory.h. Included in its m3_compile.c.
#pragma once
#include "runtime/arena.h"

// A call's own work, in the time of that many bytes of Wasm code.
#define CALL_FUEL 16
#define FRAME_MARGIN_WORDS (CLEARED_WORDS - 1)
#define FIRST_MEMORY_OPCODE 0x28

static m3slot_t *frame_of(IM3Compilation o) {
  return o->function ? arena_next_frame() + FRAME_MARGIN_WORDS : o->runtime->stack;
}

static void EmitSlotOffset(IM3Compilation o, i32 slot) {
  if (!o->page) return;
  // Unreachable code names slots that do not exist. Any other may hold 64 bits.
  if (slot < d_m3Reg0SlotAlias) o->maxStackSlots = M3_MAX(o->maxStackSlots, slot + 2);
  EmitWord(o->page, frame_of(o) + slot);
}

static M3Result PreserveRegisterIfOccupied(IM3Compilation o, u8 type);

// Before a call, moves to a slot any value in a register that is not one of its operands. That is rare, and so cheaper
// than saving the registers at every call.
static M3Result spill_registers_below(IM3Compilation o, i32 operands) {
  M3Result error = m3Err_none;
  for (int is_float = 0; is_float <= 1 && !error; is_float++) {
    if (o->regStackIndexPlusOne[is_float] > o->stackIndex - operands) continue;
    error = PreserveRegisterIfOccupied(o, is_float ? c_m3Type_f32 : c_m3Type_i32);
  }
  return error;
}

// A turn of a loop costs the code from its head to this branch.
static void emit_loop_target(IM3Compilation o, IM3CompilationScope loop) {
  EmitConstant32(o, o->wasm - loop->wasmStart);
  EmitWord(o->page, loop->pc);
}

// Of the access that has just been emitted. Its last word names the address's slot, if the shortcut applies at all.
static bool fix_constant_address(IM3Compilation o, u32 offset, u32 bytes) {
  if (!o->page) return false;
  void **const last_word = (void **)GetPagePC(o->page) - 1;
  const uintptr_t slot = ((uintptr_t)*last_word - (uintptr_t)frame_of(o)) / sizeof(m3slot_t);
  if (slot < o->slotFirstConstIndex || slot >= o->slotMaxConstIndex) return false;
  const u32 address = o->constants[slot - o->slotFirstConstIndex];
  if (!is_in_memory(address, offset + bytes) || !TAKE_SHORTCUT(AT_CONSTANT_ADDRESS)) return false;
  *last_word = m3MemData(o->runtime->memory.mallocated) + address + offset;
  return true;
}

static M3Result emit_memory_offset(IM3Compilation o, m3opcode_t opcode, u32 offset) {
  // From i32.load to i64.store32.
  static const u8 ACCESS_BYTES[] = {4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4, 4, 8, 4, 8, 1, 2, 1, 2, 4};
  const u32 bytes = ACCESS_BYTES[opcode - FIRST_MEMORY_OPCODE];
  if (!is_in_memory(offset, bytes)) return m3Err_trapOutOfBoundsMemoryAccess;
  if (!fix_constant_address(o, offset, bytes)) EmitConstant32(o, offset + bytes - 1 - WASM_MEMORY_BYTES);
  return m3Err_none;
}

// Frames are permanent, so a constant that occurs many times must reserve room only once. Like wasm3's own count, this
// goes by bytes that look like opcodes. Too few slots would cost only speed.
static u16 count_constant_slots(IM3Compilation o) {
  u32 seen[d_m3MaxConstantTableSize];
  u16 count = 0, slots = 0;
  for (bytes_t at = o->wasm; at < o->wasmEnd && slots + 4 <= d_m3MaxConstantTableSize;) {
    const u8 opcode = *at++;
    if (opcode < c_waOp_i32_const || opcode > c_waOp_f32_const) continue;
    u32 key = opcode;
    for (bytes_t digit = at; digit < o->wasmEnd;) {
      const u8 byte = *digit++;
      key = key * 257 + byte;
      if (opcode == c_waOp_f32_const ? digit == at + sizeof(f32) : byte < 0x80) break;
    }
    u16 index = 0;
    while (index < count && seen[index] != key) index++;
    if (index < count) continue;
    seen[count++] = key;
    slots += opcode == c_waOp_i64_const ? 2 : 1;
  }
  return slots;
}

// Gives the function that has just been compiled its frame. The constants go there once, not at every call.
static M3Result place_frame(IM3Compilation o) {
  const IM3Function function = o->function;
  function->frame = frame_of(o);
  if (!arena_claim_frame(FRAME_MARGIN_WORDS + function->maxStackSlots)) return m3Err_mallocFailed;
  function->localsEnd = function->frame + o->slotFirstConstIndex;
  memcpy(function->localsEnd, o->constants, function->numConstantBytes);
  function->fuel = CALL_FUEL + (function->wasmEnd - function->wasm) + function->numLocalBytes / sizeof(m3slot_t);
  memory_limit = m3MemData(o->runtime->memory.mallocated) + WASM_MEMORY_BYTES - LIMIT_BIAS;
  return m3Err_none;
}
