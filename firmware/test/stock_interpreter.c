// runtime/interpreter.h on wasm3 as it is published, to measure against. It has no fuel and no check of the C stack.
#include "runtime/interpreter.h"

const char interpreter_out_of_fuel[] = "out of fuel";

void interpreter_limit_stack(size_t bytes) { (void)bytes; }

M3Result interpreter_call(IM3Function function, int32_t fuel) {
  (void)fuel;
  return m3_Call(function, 0, NULL);
}

uint32_t interpreter_result(IM3Function function) { return *(const uint32_t *)function->module->runtime->stack; }
