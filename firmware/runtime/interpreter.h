// What the runtime needs of wasm3 beyond its public interface. Implemented in wasm3/calls.h.
#pragma once
#include "m3_env.h"

// The trap of a call that has used up its fuel.
extern const char interpreter_out_of_fuel[];

// From now on, compiling or running fails with m3Err_trapStackOverflow once it is this far below the caller's stack.
void interpreter_limit_stack(size_t bytes);

// Runs a compiled function that takes no arguments. Fuel is in bytes of Wasm code: see docs/internals/runtime.md.
M3Result interpreter_call(IM3Function function, int32_t fuel);

// The i32 that the function has just returned.
uint32_t interpreter_result(IM3Function function);
