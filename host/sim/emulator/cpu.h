// A Cortex-M4F under Unicorn, with its flash and RAM, that counts the instructions it runs.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unicorn/unicorn.h>

// Marks what TypeScript calls. The rest is hidden, or it would replace functions of the same name in Unicorn.
#define EXPORT __attribute__((visibility("default")))

#define FLASH_BASE 0x08000000u
#define FLASH_BYTES 0x80000u
#define RAM_BASE 0x20000000u
#define THUMB_WFI 0xBF30u
#define MAX_WATCHES 8
#define FAULT_BYTES 256

// What is known of the translated block that starts at a halfword of flash.
typedef struct {
  uint16_t bytes;
  uint16_t instructions : 15;
  uint16_t uses_fpu : 1;
} Block;

// Counts the instructions of each call to one function. A recursive call is part of the outer one.
typedef struct {
  uint32_t entry;
  uint32_t return_address; // zero outside a call
  uint32_t stack_pointer;
  uint64_t entered_at;
  double *counts;
  size_t calls;
} Watch;

typedef struct Cpu {
  uc_engine *uc;
  uc_context *reset_state;
  uint8_t *flash;
  uint8_t *ram;
  Block *blocks;
  uint32_t block_address;
  // A block's instructions are counted as it begins.
  uint64_t instructions;
  uint64_t deadline;
  void (*on_deadline)(struct Cpu *cpu);
  void (*on_flash_write)(struct Cpu *cpu, uint32_t address, int bytes, uint32_t value);
  bool has_fpu_access;
  bool is_observed;
  bool is_stopping;
  double *profile; // instructions by the halfword at which their block starts
  Watch watches[MAX_WATCHES];
  int watch_count;
  char fault[FAULT_BYTES];
} Cpu;

bool cpu_open(Cpu *cpu, uint32_t ram_bytes);
void cpu_close(Cpu *cpu);
void cpu_reset(Cpu *cpu, uint32_t stack_pointer);
// Runs from `address` until a WFI or a stop. Returns the address of the next instruction.
uint32_t cpu_run(Cpu *cpu, uint32_t address);
// Ends cpu_run, though the rest of the present block may still run.
void cpu_stop(Cpu *cpu);
// Keeps the first cause, and stops.
void cpu_fault(Cpu *cpu, const char *format, ...) __attribute__((format(printf, 2, 3)));
uint32_t cpu_register(const Cpu *cpu, int id);
void cpu_observe_block(Cpu *cpu, uint32_t address, uint32_t instructions);
// Makes room for one more item in an array that only ever grew through this function.
void *grow_array(void *items, size_t count, size_t item_bytes);
