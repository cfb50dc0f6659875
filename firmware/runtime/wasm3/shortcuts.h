// Faster operations for two common cases, which replace wasm3's choice just after it is emitted. Included in its
// m3_compile.c.
#pragma once

typedef struct {
  IM3Operation general, faster;
} Shortcut;

static IM3Operation *latest_operation;

#define TAKE_SHORTCUT(TABLE) take_shortcut(TABLE, sizeof TABLE / sizeof TABLE[0])

static bool take_shortcut(const Shortcut *shortcuts, size_t count) {
  for (size_t index = 0; index < count; index++) {
    if (shortcuts[index].general != *latest_operation) continue;
    *latest_operation = shortcuts[index].faster;
    return true;
  }
  return false;
}

// An access at a constant address, whose bounds were checked when it was compiled.
#define LOAD_AT(REGISTER, TYPE, STORED)                                                                                \
  d_m3Op(TYPE##_LoadAt_##STORED) {                                                                                     \
    STORED value;                                                                                                      \
    memcpy(&value, immediate(u8 *), sizeof value);                                                                     \
    REGISTER = (TYPE)value;                                                                                            \
    nextOp();                                                                                                          \
  }

#define STORE_OPERATION_AT(NAME, STORED, VALUE)                                                                        \
  d_m3Op(NAME) {                                                                                                       \
    const STORED value = (STORED)(VALUE);                                                                              \
    memcpy(immediate(u8 *), &value, sizeof value);                                                                     \
    nextOp();                                                                                                          \
  }

#define STORE_AT(REGISTER, TYPE, STORED)                                                                               \
  STORE_OPERATION_AT(TYPE##_StoreAt_##STORED##_r, STORED, REGISTER)                                                    \
  STORE_OPERATION_AT(TYPE##_StoreAt_##STORED##_s, STORED, slot(TYPE))

#define LOAD_SHORTCUT(REGISTER, TYPE, STORED) {op_##TYPE##_Load_##STORED##_s, op_##TYPE##_LoadAt_##STORED},
#define STORE_SHORTCUT(REGISTER, TYPE, STORED)                                                                         \
  {op_##TYPE##_Store_##STORED##_rs, op_##TYPE##_StoreAt_##STORED##_r},                                                 \
      {op_##TYPE##_Store_##STORED##_ss, op_##TYPE##_StoreAt_##STORED##_s},

// A comparison and the If after it. The If stays in place, as a branch from elsewhere may lead to it.
#define IF_OPERATION(NAME, TYPE, OPERATOR, LEFT, RIGHT)                                                                \
  d_m3Op(NAME##_If) {                                                                                                  \
    const TYPE right = (TYPE)(RIGHT);                                                                                  \
    const TYPE left = (TYPE)(LEFT);                                                                                    \
    if (!(left OPERATOR right)) jumpOp(_pc[1]);                                                                        \
    _pc += 2;                                                                                                          \
    nextOp();                                                                                                          \
  }
#define IF_SHORTCUT(NAME, ...) {op_##NAME, op_##NAME##_If},

// clang-format off
#define ACCESSES(LOAD, STORE) \
  LOAD(_r0_low, i32, u8) LOAD(_r0_low, i32, u16) LOAD(_r0_low, i32, i16) LOAD(_r0_low, i32, i32) \
  LOAD(_r0, i64, u32) LOAD(_r0, i64, i64) LOAD(_fp0, f32, f32) \
  STORE(_r0_low, i32, u8) STORE(_r0_low, i32, i16) STORE(_r0_low, i32, i32) \
  STORE(_r0, i64, i32) STORE(_r0, i64, i64) STORE(_fp0, f32, f32)

#define SYMMETRIC(X, REGISTER, TYPE, NAME, OPERATOR) \
  X(TYPE##_##NAME##_rs, TYPE, OPERATOR, slot(TYPE), REGISTER) \
  X(TYPE##_##NAME##_ss, TYPE, OPERATOR, slot(TYPE), slot(TYPE))
#define ORDERED(X, REGISTER, TYPE, NAME, OPERATOR) \
  SYMMETRIC(X, REGISTER, TYPE, NAME, OPERATOR) X(TYPE##_##NAME##_sr, TYPE, OPERATOR, REGISTER, slot(TYPE))
#define EQUALITIES(X, REGISTER, TYPE) SYMMETRIC(X, REGISTER, TYPE, Equal, ==) SYMMETRIC(X, REGISTER, TYPE, NotEqual, !=)
#define ORDERS(X, REGISTER, TYPE) \
  ORDERED(X, REGISTER, TYPE, LessThan, <) ORDERED(X, REGISTER, TYPE, LessThanOrEqual, <=) \
  ORDERED(X, REGISTER, TYPE, GreaterThan, >) ORDERED(X, REGISTER, TYPE, GreaterThanOrEqual, >=)
#define COMPARISONS(X) \
  EQUALITIES(X, _r0_low, i32) EQUALITIES(X, _fp0, f32) \
  ORDERS(X, _r0_low, i32) ORDERS(X, _r0_low, u32) ORDERS(X, _fp0, f32) \
  X(i32_EqualToZero_r, i32, ==, _r0_low, 0) X(i32_EqualToZero_s, i32, ==, slot(i32), 0)

ACCESSES(LOAD_AT, STORE_AT)
COMPARISONS(IF_OPERATION)
static const Shortcut AT_CONSTANT_ADDRESS[] = {ACCESSES(LOAD_SHORTCUT, STORE_SHORTCUT)};
static const Shortcut BEFORE_IF[] = {COMPARISONS(IF_SHORTCUT)};
// clang-format on

// Call just before `operation` is emitted.
static void note_operation(IM3Compilation o, IM3Operation operation) {
  IM3Operation *const here = (IM3Operation *)GetPagePC(o->page);
  // A comparison takes at most three words. Any further off, and the code has moved to another page.
  if (operation == op_If_r && (uintptr_t)here - (uintptr_t)latest_operation <= 3 * sizeof *here)
    TAKE_SHORTCUT(BEFORE_IF);
  latest_operation = here;
}
