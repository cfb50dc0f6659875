// The interpreter's state, pinned to registers throughout m3_compile.c, which holds all the operations.
// As arguments, which is how wasm3 passes it, it would not fit the four registers that ARM has for them.
#pragma once
#include <stdint.h>

register void *const *_pc __asm__("r4");
// Three bytes short of the end of Wasm memory: see memory.h.
register uint8_t *_memory_limit __asm__("r5");
register int32_t _fuel __asm__("r6");
register int64_t _r0 __asm__("r8");
// The low half of _r0. Nothing reads the high half of an i32, so nothing need write it.
register uint32_t _r0_low __asm__("r8");

#define _r0_i32 _r0_low
#define _r0_u32 _r0_low
#define _r0_i64 _r0
#define _r0_u64 _r0

// Left to itself, the compiler copies the program counter and adds to it separately.
static inline __attribute__((always_inline)) uint32_t next_word(void) {
  uint32_t word;
  __asm__ volatile("ldr %0, [%1], #4" : "=r"(word), "+r"(_pc));
  return word;
}

// Each function has one frame at a fixed place, so the compiled code names a slot by its address.
#define immediate(TYPE) ((TYPE)next_word())
#define slot_ptr(TYPE) ((TYPE *)next_word())
#define slot(TYPE) (*slot_ptr(TYPE))

#define SPEND_FUEL(AMOUNT)                                                                                             \
  if (M3_UNLIKELY((_fuel -= (i32)(AMOUNT)) < 0)) return interpreter_out_of_fuel
