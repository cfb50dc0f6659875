#include "runtime/core.h"

#include "runtime/arena.h"
#include "runtime/interpreter.h"

// Half of the C stack. The rest is for our callers, and for the library functions that wasm3 calls.
#define STACK_BUDGET_BYTES 4096
// An endless loop burns this in a few milliseconds. Starting may also clear and fill the core's tables.
#define EVENT_FUEL 50000
#define START_FUEL (4 * EVENT_FUEL)

// What a core serves that does not export `families`: all that there was before that export.
#define FIRST_FAMILIES (1u << FAMILY_TWO_WAY | 1u << FAMILY_TDOA)

#define MODULE_HEADER_BYTES 8
#define SECTION_IMPORT 2
#define SECTION_START 8

static const char *const HANDLER_NAMES[] = {
    [CORE_EVENT_START] = "onStart",   [CORE_EVENT_RECEIVED] = "onReceived", [CORE_EVENT_WAKE] = "onWake",
    [CORE_EVENT_HEALTH] = "onHealth", [CORE_EVENT_COMMAND] = "onCommand",
};
#define EVENT_COUNT (sizeof HANDLER_NAMES / sizeof HANDLER_NAMES[0])

static IM3Function handlers[EVENT_COUNT];
// Null unless an instance is loaded.
static Mailbox *mailbox;
static uint32_t families;

// wasm3 would accept imports, and fail only when they are used; and it runs a start function unasked.
static bool is_self_contained(const uint8_t *module, size_t length) {
  if (length < MODULE_HEADER_BYTES) return false;
  const uint8_t *const end = module + length;
  for (const uint8_t *at = module + MODULE_HEADER_BYTES; at < end;) {
    uint8_t section;
    uint32_t bytes;
    if (ReadLEB_u7(&section, &at, end) || ReadLEB_u32(&bytes, &at, end) || bytes > (size_t)(end - at)) return false;
    if (section == SECTION_IMPORT || section == SECTION_START) return false;
    at += bytes;
  }
  return true;
}

static M3Result compile(const uint8_t *module, size_t length, IM3Module *compiled) {
  IM3Environment environment = m3_NewEnvironment();
  IM3Runtime runtime = environment ? m3_NewRuntime(environment, WASM_STACK_BYTES, NULL) : NULL;
  if (!runtime) return m3Err_mallocFailed;
  runtime->memoryLimit = CORE_MEMORY_BYTES;

  M3Result error = m3_ParseModule(environment, compiled, module, length);
  if (!error) error = m3_LoadModule(runtime, *compiled);
  if (error) return error;
  // The bounds checks are compiled for this size.
  if (m3_GetMemorySize(runtime) != CORE_MEMORY_BYTES) return m3Err_wasmMemoryOverflow;
  return m3_CompileModule(*compiled);
}

static CoreFault fault_of_trap(M3Result trap) {
  if (trap == interpreter_out_of_fuel) return CORE_FAULT_ENDLESS;
  return trap == m3Err_trapStackOverflow ? CORE_FAULT_STACK_OVERFLOW : CORE_FAULT_TRAP;
}

// An exported function with no arguments, and either one result or c_m3Type_none.
static IM3Function find_export(IM3Module module, const char *name, M3ValueType result) {
  IM3Function function = v_FindFunction(module, name);
  if (!function || !function->export_name || !function->compiled) return NULL;
  const IM3FuncType type = function->funcType;
  return type->numArgs == 0 && type->numRets <= 1 && GetSingleRetType(type) == result ? function : NULL;
}

static CoreFault ask(IM3Module module, const char *name, uint32_t *answer) {
  IM3Function function = find_export(module, name, c_m3Type_i32);
  if (!function) return CORE_FAULT_WRONG_INTERFACE;
  const M3Result trap = interpreter_call(function, EVENT_FUEL);
  if (trap) return fault_of_trap(trap);
  *answer = interpreter_result(function);
  return CORE_FAULT_NONE;
}

static CoreFault connect(IM3Module module) {
  uint32_t version = 0, address = 0;
  CoreFault fault = ask(module, "interfaceVersion", &version);
  if (fault) return fault;
  if (version != INTERFACE_VERSION) return CORE_FAULT_WRONG_INTERFACE;

  for (size_t event = 0; event < EVENT_COUNT; event++) {
    handlers[event] = find_export(module, HANDLER_NAMES[event], c_m3Type_none);
    if (!handlers[event]) return CORE_FAULT_WRONG_INTERFACE;
  }

  families = FIRST_FAMILIES;
  if (find_export(module, "families", c_m3Type_i32)) fault = ask(module, "families", &families);
  if (!fault) fault = ask(module, "mailboxAddress", &address);
  if (fault) return fault;
  if (address > CORE_MEMORY_BYTES - sizeof(Mailbox) || address % sizeof(uint32_t) != 0) return CORE_FAULT_BAD_OUTPUT;
  mailbox = (Mailbox *)(m3_GetMemory(module->runtime, NULL, 0) + address);
  memset(mailbox, 0, sizeof *mailbox);
  return CORE_FAULT_NONE;
}

CoreFault core_load(const uint8_t *module, size_t length) {
  mailbox = NULL;
  arena_reset();
  interpreter_limit_stack(STACK_BUDGET_BYTES);
  if (!is_self_contained(module, length)) return CORE_FAULT_INVALID;

  IM3Module compiled = NULL;
  const M3Result error = compile(module, length, &compiled);
  if (arena_ran_out()) return CORE_FAULT_OUT_OF_MEMORY;
  if (error) return error == m3Err_trapStackOverflow ? CORE_FAULT_STACK_OVERFLOW : CORE_FAULT_INVALID;
  return connect(compiled);
}

bool core_serves(Family family) { return families >> family & 1; }

Mailbox *core_mailbox(void) { return mailbox; }

CoreFault core_run(CoreEvent event) {
  if (!mailbox || event >= EVENT_COUNT) return CORE_FAULT_INVALID;
  CoreOutput *const output = &((Mailbox *)__builtin_assume_aligned(mailbox, sizeof(uint32_t)))->output;
  output->frame_length = 0;
  output->message_length = 0;
  const M3Result trap = interpreter_call(handlers[event], event == CORE_EVENT_START ? START_FUEL : EVENT_FUEL);
  if (trap) return fault_of_trap(trap);
  const bool fits = output->frame_length <= MAX_FRAME_BYTES && output->message_length <= MAX_CORE_MESSAGE_BYTES;
  return fits ? CORE_FAULT_NONE : CORE_FAULT_BAD_OUTPUT;
}
