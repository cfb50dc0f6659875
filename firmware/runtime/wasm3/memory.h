// Access to Wasm memory, in place of wasm3's own. Its size is fixed, so one addition checks the bounds.
#pragma once

// With this bias, a word's address is one register plus another.
#define LIMIT_BIAS 3
#define MEMORY_START (_memory_limit + LIMIT_BIAS - WASM_MEMORY_BYTES)

// The immediate is the offset of the access's last byte, less the memory's size: a negative number.
// Adding the address to it carries exactly when that byte is out of bounds.
#define LOCATE(PLACE, TYPE, ADDRESS)                                                                                   \
  const u32 address = (ADDRESS);                                                                                       \
  u32 from_end;                                                                                                        \
  if (M3_UNLIKELY(__builtin_add_overflow(address, immediate(u32), &from_end))) d_outOfBounds;                          \
  u8 *const PLACE = _memory_limit + (i32)from_end + (LIMIT_BIAS + 1 - (i32)sizeof(TYPE))

#define LOAD_OPERATION(NAME, REGISTER, TYPE, STORED, ADDRESS)                                                          \
  d_m3Op(NAME) {                                                                                                       \
    LOCATE(place, STORED, ADDRESS);                                                                                    \
    STORED value;                                                                                                      \
    memcpy(&value, place, sizeof value);                                                                               \
    REGISTER = (TYPE)value;                                                                                            \
    nextOp();                                                                                                          \
  }

#define STORE_OPERATION(NAME, STORED, VALUE, ADDRESS)                                                                  \
  d_m3Op(NAME) {                                                                                                       \
    const STORED value = (STORED)(VALUE);                                                                              \
    LOCATE(place, STORED, ADDRESS);                                                                                    \
    memcpy(place, &value, sizeof value);                                                                               \
    nextOp();                                                                                                          \
  }

// wasm3's suffixes say where the operands are: in the register, or in a slot.
#define d_m3Load(REGISTER, TYPE, STORED)                                                                               \
  LOAD_OPERATION(TYPE##_Load_##STORED##_r, REGISTER, TYPE, STORED, _r0_low)                                            \
  LOAD_OPERATION(TYPE##_Load_##STORED##_s, REGISTER, TYPE, STORED, slot(u32))

#define d_m3Store(REGISTER, TYPE, STORED)                                                                              \
  STORE_OPERATION(TYPE##_Store_##STORED##_rs, STORED, REGISTER, slot(u32))                                             \
  STORE_OPERATION(TYPE##_Store_##STORED##_sr, STORED, slot(TYPE), _r0_low)                                             \
  STORE_OPERATION(TYPE##_Store_##STORED##_ss, STORED, slot(TYPE), slot(u32))

#define d_m3StoreFp(REGISTER, TYPE) STORE_OPERATION(TYPE##_Store_##TYPE##_rr, TYPE, REGISTER, _r0_low)

static inline bool is_in_memory(u32 address, u32 bytes) {
  return bytes <= WASM_MEMORY_BYTES && address <= WASM_MEMORY_BYTES - bytes;
}

d_m3Op(MemCopy) {
  const u32 bytes = _r0_low;
  const u32 from = slot(u32);
  const u32 to = slot(u32);
  if (!is_in_memory(from, bytes) || !is_in_memory(to, bytes)) d_outOfBounds;
  SPEND_FUEL(bytes);
  memmove(MEMORY_START + to, MEMORY_START + from, bytes);
  nextOp();
}

d_m3Op(MemFill) {
  const u32 bytes = _r0_low;
  const u8 value = (u8)slot(u32);
  const u32 to = slot(u32);
  if (!is_in_memory(to, bytes)) d_outOfBounds;
  SPEND_FUEL(bytes);
  memset(MEMORY_START + to, value, bytes);
  nextOp();
}

// The memory is part of one page, and cannot grow.
d_m3Op(MemSize) {
  _r0_low = 1;
  nextOp();
}

d_m3Op(MemGrow) {
  _r0_low = _r0_low == 0 ? 1 : UINT32_MAX;
  nextOp();
}
