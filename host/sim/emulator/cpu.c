#include "cpu.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PAGE_BYTES 4096

static uint32_t halfword_at(const Cpu *cpu, uint32_t offset) {
  return offset + 1 < FLASH_BYTES ? cpu->flash[offset] | (uint32_t)cpu->flash[offset + 1] << 8 : 0;
}

static Block decode_block(const Cpu *cpu, uint32_t offset, uint32_t bytes) {
  Block block = {.bytes = (uint16_t)bytes};
  for (uint32_t at = offset; at < offset + bytes; block.instructions++) {
    const uint32_t first = halfword_at(cpu, at);
    const bool is_wide = first >= 0xE800;
    // The FPU is coprocessors 10 and 11.
    if ((first & 0xEC00) == 0xEC00 && (halfword_at(cpu, at + 2) & 0x0E00) == 0x0A00) block.uses_fpu = 1;
    at += is_wide ? 4 : 2;
  }
  return block;
}

static void on_block(uc_engine *uc, uint64_t address, uint32_t bytes, void *context) {
  (void)uc;
  Cpu *cpu = context;
  const uint32_t offset = (uint32_t)address - FLASH_BASE;
  if (offset >= FLASH_BYTES) {
    cpu_fault(cpu, "it jumped to 0x%08x, outside flash", (uint32_t)address);
    return;
  }
  Block *block = &cpu->blocks[offset / 2];
  if (block->bytes != bytes) *block = decode_block(cpu, offset, bytes);
  cpu->block_address = (uint32_t)address;
  if (block->uses_fpu && !cpu->has_fpu_access) cpu_fault(cpu, "the FPU was used before CPACR enabled it");
  if (cpu->is_observed) cpu_observe_block(cpu, (uint32_t)address, block->instructions);
  cpu->instructions += block->instructions;
  if (cpu->instructions < cpu->deadline) return;
  if (!cpu->is_stopping) cpu->on_deadline(cpu);
  if (cpu->is_stopping) cpu_stop(cpu);
}

static bool on_unmapped(uc_engine *uc, uc_mem_type type, uint64_t address, int size, int64_t value, void *context) {
  (void)uc, (void)size, (void)value;
  const char *verb = type == UC_MEM_READ_UNMAPPED ? "read" : type == UC_MEM_WRITE_UNMAPPED ? "wrote" : "jumped to";
  cpu_fault(context, "it %s 0x%08x, where there is no memory", verb, (uint32_t)address);
  return false;
}

// Returning false keeps Unicorn from completing a store that a fault or a power cut has interrupted.
static bool on_flash_store(uc_engine *uc, uc_mem_type type, uint64_t address, int size, int64_t value, void *context) {
  (void)uc, (void)type;
  Cpu *cpu = context;
  if (!cpu->is_stopping) cpu->on_flash_write(cpu, (uint32_t)address, size, (uint32_t)value);
  return !cpu->is_stopping;
}

bool cpu_open(Cpu *cpu, uint32_t ram_bytes) {
  cpu->flash = aligned_alloc(PAGE_BYTES, FLASH_BYTES);
  cpu->ram = aligned_alloc(PAGE_BYTES, ram_bytes);
  cpu->blocks = calloc(FLASH_BYTES / 2, sizeof(Block));
  if (!cpu->flash || !cpu->ram || !cpu->blocks) return false;
  memset(cpu->flash, 0xFF, FLASH_BYTES);
  memset(cpu->ram, 0, ram_bytes);
  uc_hook hook;
  // UC_MODE_MCLASS would override the model with a Cortex-M33.
  return !(uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &cpu->uc) || uc_ctl_set_cpu_model(cpu->uc, UC_CPU_ARM_CORTEX_M4) ||
           uc_mem_map_ptr(cpu->uc, FLASH_BASE, FLASH_BYTES, UC_PROT_READ | UC_PROT_EXEC, cpu->flash) ||
           uc_mem_map_ptr(cpu->uc, RAM_BASE, ram_bytes, UC_PROT_READ | UC_PROT_WRITE, cpu->ram) ||
           uc_ctl_exits_enable(cpu->uc) || uc_hook_add(cpu->uc, &hook, UC_HOOK_BLOCK, on_block, cpu, 1, 0) ||
           uc_hook_add(cpu->uc, &hook, UC_HOOK_MEM_UNMAPPED, on_unmapped, cpu, 1, 0) ||
           uc_hook_add(cpu->uc, &hook, UC_HOOK_MEM_WRITE_PROT, on_flash_store, cpu, 1, 0) ||
           uc_context_alloc(cpu->uc, &cpu->reset_state) || uc_context_save(cpu->uc, cpu->reset_state));
}

void cpu_close(Cpu *cpu) {
  if (cpu->reset_state) uc_context_free(cpu->reset_state);
  if (cpu->uc) uc_close(cpu->uc);
  for (int i = 0; i < cpu->watch_count; i++) free(cpu->watches[i].counts);
  free(cpu->profile);
  free(cpu->blocks);
  free(cpu->ram);
  free(cpu->flash);
}

void cpu_reset(Cpu *cpu, uint32_t stack_pointer) {
  uc_context_restore(cpu->uc, cpu->reset_state);
  uc_reg_write(cpu->uc, UC_ARM_REG_SP, &stack_pointer);
  for (int i = 0; i < cpu->watch_count; i++) cpu->watches[i].return_address = 0;
  cpu->is_stopping = false;
  cpu->fault[0] = '\0';
}

uint32_t cpu_run(Cpu *cpu, uint32_t address) {
  const uc_err error = uc_emu_start(cpu->uc, address | 1, 0, 0, 0);
  const uint32_t next = cpu_register(cpu, UC_ARM_REG_PC);
  if (error)
    cpu_fault(cpu, "the processor faulted: %s", uc_strerror(error));
  else if (halfword_at(cpu, next - 2 - FLASH_BASE) != THUMB_WFI)
    cpu_fault(cpu, "the processor stopped at an instruction that is not modelled");
  return next;
}

void cpu_stop(Cpu *cpu) {
  cpu->is_stopping = true;
  cpu->deadline = 0;
  uc_emu_stop(cpu->uc);
}

void cpu_fault(Cpu *cpu, const char *format, ...) {
  if (cpu->is_stopping) return;
  char cause[FAULT_BYTES - 32];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  snprintf(cpu->fault, sizeof cpu->fault, "%s (code at 0x%08x)", cause, cpu->block_address);
  cpu_stop(cpu);
}

uint32_t cpu_register(const Cpu *cpu, int id) {
  uint32_t value = 0;
  uc_reg_read(cpu->uc, id, &value);
  return value;
}

void *grow_array(void *items, size_t count, size_t item_bytes) {
  const bool is_full = (count & (count - 1)) == 0;
  if (!is_full) return items;
  void *grown = realloc(items, (count ? 2 * count : 1) * item_bytes);
  if (!grown) abort();
  return grown;
}

EXPORT uint8_t *cpu_flash(const Cpu *cpu) { return cpu->flash; }
EXPORT uint8_t *cpu_ram(const Cpu *cpu) { return cpu->ram; }
EXPORT double cpu_instructions(const Cpu *cpu) { return (double)cpu->instructions; }
EXPORT const char *cpu_fault_text(const Cpu *cpu) { return cpu->fault; }
