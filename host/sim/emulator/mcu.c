#include "mcu.h"

#include <stdlib.h>
#include <string.h>

// Unicorn translates code on this stack.
#define STACK_BYTES (1024 * 1024)
// Keeps a deadline within the range of its type.
#define LONGEST_RUN_S 1.0

// makecontext cannot pass a pointer.
static _Thread_local Mcu *resumed;

uint32_t mix_bits(uint32_t value) {
  value = (value ^ value >> 16) * 0x21F0AAADu;
  value = (value ^ value >> 15) * 0x735A2D97u;
  return value ^ value >> 15;
}

uint32_t mcu_random(Mcu *mcu) { return mix_bits(mcu->random_state += 0x9E3779B9u); }

static void set_deadline(Mcu *mcu) {
  const double left_s = fmin(fmin(mcu->horizon_s, mcu->watchdog.expires_s) - mcu_now_s(mcu), LONGEST_RUN_S);
  const uint64_t left = left_s < 0 ? 0 : (uint64_t)(left_s / mcu->instruction_s) + 1;
  mcu->cpu.deadline = mcu->cpu.is_stopping ? 0 : mcu->cpu.instructions + left;
}

void mcu_retime(Mcu *mcu, double now_s) {
  mcu->base_s = now_s;
  mcu->base_instructions = mcu->cpu.instructions;
  mcu->instruction_s = mcu->port.cycles_per_instruction / mcu->rcc.core_hz;
  set_deadline(mcu);
}

void mcu_request(Mcu *mcu, Request request, double time_s) {
  if (mcu->cpu.is_stopping) return;
  mcu->request = request;
  mcu->port.time_s = time_s;
  swapcontext(&mcu->program, &mcu->engine);
}

void mcu_synchronise(Mcu *mcu) {
  const double now_s = mcu_now_s(mcu);
  if (now_s > mcu->world_s) mcu_request(mcu, REQUEST_WAIT, now_s);
}

void mcu_end(Mcu *mcu, Request ending) {
  if (mcu->cpu.is_stopping) return;
  mcu->ending = ending;
  cpu_stop(&mcu->cpu);
}

static void check_watchdog(Mcu *mcu) {
  if (mcu_now_s(mcu) >= mcu->watchdog.expires_s) mcu_end(mcu, REQUEST_WATCHDOG_RESET);
}

void mcu_idle(Mcu *mcu, Request request, double until_s) {
  mcu_request(mcu, request, fmin(until_s, mcu->watchdog.expires_s));
  if (mcu->world_s > mcu_now_s(mcu)) mcu_retime(mcu, mcu->world_s);
  check_watchdog(mcu);
}

static void on_deadline(Cpu *cpu) {
  Mcu *mcu = (Mcu *)cpu;
  check_watchdog(mcu);
  mcu_synchronise(mcu);
  set_deadline(mcu);
}

static void on_flash_write(Cpu *cpu, uint32_t address, int bytes, uint32_t value) {
  flash_program((Mcu *)cpu, address, bytes, value);
}

// Erratum 2.2.3 of ES0299, and what users of RIOT and Mbed found to cure it. Nothing tells whether a debugger has been.
static void check_wake_up(Mcu *mcu, uint32_t address) {
  static const uint8_t ISB[] = {0xBF, 0xF3, 0x6F, 0x8F};
  if (mcu->cpu.is_stopping || !mcu->port.has_errata) return;
  if (address - FLASH_BASE > FLASH_BYTES - sizeof ISB ||
      memcmp(mcu->cpu.flash + (address - FLASH_BASE), ISB, sizeof ISB))
    FAULT(mcu, "no ISB follows a WFI, so the chip may crash on waking once a debugger has set DBG_SLEEP");
}

static void run_program(void) {
  Mcu *mcu = resumed;
  uint32_t address;
  memcpy(&address, mcu->cpu.flash + sizeof address, sizeof address);
  if (!(address & 1)) FAULT(mcu, "the reset vector 0x%08x is not the address of Thumb code", address);
  while (!mcu->cpu.is_stopping) {
    address = cpu_run(&mcu->cpu, address);
    check_wake_up(mcu, address);
    wait_for_interrupt(mcu);
  }
  mcu->is_running = false;
  mcu->request = mcu->ending;
  mcu->port.time_s = mcu_now_s(mcu);
}

// Runs the program until its next request. It goes no further than just past `horizon_s`, when the host may next act.
EXPORT int mcu_resume(Mcu *mcu, double world_s, double horizon_s) {
  if (!mcu->is_running) return mcu->ending;
  mcu->world_s = world_s;
  mcu->horizon_s = horizon_s;
  set_deadline(mcu);
  resumed = mcu;
  swapcontext(&mcu->engine, &mcu->program);
  return mcu->request;
}

// Ends the program where it stands, as a loss of power or a reset does.
EXPORT void mcu_stop(Mcu *mcu, double world_s) {
  if (mcu->is_running) {
    mcu_end(mcu, REQUEST_POWER_CUT);
    mcu_resume(mcu, world_s, world_s);
  }
  usart_advance(mcu, world_s);
  line_cut(&mcu->to_host, world_s);
  mcu->usart = (Usart){0};
  mcu->dma = (Dma){0};
}

typedef enum { START_POWER, START_PIN, START_SOFTWARE, START_WATCHDOG } StartCause;

EXPORT void mcu_start(Mcu *mcu, double world_s, StartCause cause) {
  static const uint32_t FLAGS[] = {RESET_FLAGS_POWER, RESET_FLAGS_PIN, RESET_FLAGS_SOFTWARE, RESET_FLAGS_WATCHDOG};
  mcu_stop(mcu, world_s);
  if (cause == START_POWER) ram_power_on(mcu);
  uint32_t stack_pointer;
  memcpy(&stack_pointer, mcu->cpu.flash, sizeof stack_pointer);
  cpu_reset(&mcu->cpu, stack_pointer);
  mcu->cpu.has_fpu_access = false;
  mcu->ending = REQUEST_FAULT;
  mcu->poll = (Poll){0};
  mcu->spi = (Spi){0};
  mcu->interrupts = (Interrupts){0};
  watchdog_reset(mcu);
  flash_reset(mcu);
  gpio_reset(mcu);
  timer_reset(mcu);
  rcc_reset(mcu, FLAGS[cause] | (cause == START_POWER ? 0 : mcu->rcc.csr));
  mcu_retime(mcu, world_s);

  getcontext(&mcu->program);
  mcu->program.uc_stack = (stack_t){.ss_sp = mcu->stack, .ss_size = STACK_BYTES};
  mcu->program.uc_link = &mcu->engine;
  makecontext(&mcu->program, run_program, 0);
  mcu->is_running = true;
}

EXPORT void mcu_close(Mcu *mcu) {
  if (mcu->is_running) mcu_stop(mcu, mcu->world_s);
  cpu_close(&mcu->cpu);
  free(mcu->to_host.bytes);
  free(mcu->from_host.bytes);
  free(mcu->stack);
  free(mcu);
}

EXPORT Mcu *mcu_open(uint32_t seed) {
  Mcu *mcu = calloc(1, sizeof(Mcu));
  if (!mcu) return NULL;
  mcu->stack = malloc(STACK_BYTES);
  if (!mcu->stack || !cpu_open(&mcu->cpu, RAM_BYTES) || !bus_map(mcu)) {
    mcu_close(mcu);
    return NULL;
  }
  mcu->cpu.on_deadline = on_deadline;
  mcu->cpu.on_flash_write = on_flash_write;
  mcu->random_state = seed;
  mcu->radio_irq = PIN_UNDRIVEN;
  return mcu;
}

EXPORT Port *mcu_port(Mcu *mcu) { return &mcu->port; }

// Returns whether a sleeping processor is to wake.
EXPORT bool mcu_set_irq(Mcu *mcu, PinDrive drive) {
  mcu->radio_irq = drive;
  exti_sample_irq(mcu);
  return mcu->interrupts.pr != 0;
}
