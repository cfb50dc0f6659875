// A bare processor, with no peripherals, whose functions are called one at a time.
#include <stdlib.h>
#include <string.h>

#include "cpu.h"

#define ARGUMENT_REGISTERS 4
// Calls return to a WFI in the last halfword of flash.
#define RETURN_ADDRESS (FLASH_BASE + FLASH_BYTES - 2)

static void on_deadline(Cpu *cpu) { cpu_fault(cpu, "the call ran past its limit of instructions"); }

static void on_flash_write(Cpu *cpu, uint32_t address, int bytes, uint32_t value) {
  (void)bytes, (void)value;
  cpu_fault(cpu, "it wrote to flash at 0x%08x", address);
}

EXPORT void machine_close(Cpu *cpu) {
  cpu_close(cpu);
  free(cpu);
}

EXPORT Cpu *machine_open(uint32_t ram_bytes) {
  Cpu *cpu = calloc(1, sizeof(Cpu));
  if (!cpu) return NULL;
  if (!cpu_open(cpu, ram_bytes)) {
    machine_close(cpu);
    return NULL;
  }
  const uint16_t wfi = THUMB_WFI;
  memcpy(cpu->flash + (RETURN_ADDRESS - FLASH_BASE), &wfi, sizeof wfi);
  cpu->has_fpu_access = true;
  cpu->on_deadline = on_deadline;
  cpu->on_flash_write = on_flash_write;
  return cpu;
}

EXPORT uint32_t machine_call(Cpu *cpu, uint32_t address, uint32_t stack_pointer, const uint32_t *arguments,
                             double limit) {
  const uint32_t link = RETURN_ADDRESS | 1;
  cpu_reset(cpu, stack_pointer);
  for (int i = 0; i < ARGUMENT_REGISTERS; i++) uc_reg_write(cpu->uc, UC_ARM_REG_R0 + i, &arguments[i]);
  uc_reg_write(cpu->uc, UC_ARM_REG_LR, &link);
  cpu->deadline = cpu->instructions + (uint64_t)limit;
  if (cpu_run(cpu, address) == RETURN_ADDRESS + 2)
    cpu->instructions--;
  else
    cpu_fault(cpu, "the call went to sleep");
  return cpu_register(cpu, UC_ARM_REG_R0);
}
