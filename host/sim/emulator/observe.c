// Where the instructions go: by address, and by call.
#include <stdlib.h>

#include "cpu.h"

static void follow(const Cpu *cpu, Watch *watch, uint32_t address) {
  if (address == watch->return_address && cpu_register(cpu, UC_ARM_REG_SP) >= watch->stack_pointer) {
    watch->counts = grow_array(watch->counts, watch->calls, sizeof(double));
    watch->counts[watch->calls++] = (double)(cpu->instructions - watch->entered_at);
    watch->return_address = 0;
  } else if (address == watch->entry && !watch->return_address) {
    watch->return_address = cpu_register(cpu, UC_ARM_REG_LR) & ~1u;
    watch->stack_pointer = cpu_register(cpu, UC_ARM_REG_SP);
    watch->entered_at = cpu->instructions;
  }
}

void cpu_observe_block(Cpu *cpu, uint32_t address, uint32_t instructions) {
  if (cpu->profile) cpu->profile[(address - FLASH_BASE) / 2] += instructions;
  for (int i = 0; i < cpu->watch_count; i++) follow(cpu, &cpu->watches[i], address);
}

// Starts profiling, if it has not started.
EXPORT double *cpu_profile(Cpu *cpu) {
  if (!cpu->profile) cpu->profile = calloc(FLASH_BYTES / 2, sizeof(double));
  cpu->is_observed = true;
  return cpu->profile;
}

// Returns the watch's index, or -1 if all are taken.
EXPORT int cpu_watch(Cpu *cpu, uint32_t entry) {
  if (cpu->watch_count == MAX_WATCHES) return -1;
  cpu->watches[cpu->watch_count].entry = entry & ~1u;
  cpu->is_observed = true;
  return cpu->watch_count++;
}

EXPORT uint32_t cpu_watch_calls(const Cpu *cpu, int index) { return (uint32_t)cpu->watches[index].calls; }
EXPORT double *cpu_watch_counts(const Cpu *cpu, int index) { return cpu->watches[index].counts; }
