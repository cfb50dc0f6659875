// An STM32F401RE on a Nucleo board. Its program runs in a coroutine, ahead of the world's time, and hands control back
// to the engine whenever it must see or change anything outside.
#pragma once

#include <math.h>
#include <ucontext.h>

#include "cpu.h"
#include "peripherals.h"

#define RAM_BYTES 0x18000u
#define CHIP_ID_BYTES 12
// More than the radio's longest register.
#define SPI_BUFFER_BYTES 4096

// What the engine is to do at Port.time_s. host/sim/firmware/microcontroller.ts has the same list.
typedef enum {
  REQUEST_WAIT,
  REQUEST_SLEEP, // a wait that the radio's IRQ may cut short
  REQUEST_SPI_READ,
  REQUEST_SPI_WRITE,
  REQUEST_HOLD_RADIO_RESET,
  REQUEST_RELEASE_RADIO_RESET,
  REQUEST_READ_PINS,
  // After these the program has ended.
  REQUEST_SOFTWARE_RESET,
  REQUEST_WATCHDOG_RESET,
  REQUEST_POWER_CUT,
  REQUEST_FAULT,
} Request;

// Shared with host/sim/firmware/microcontroller.ts, which names the same fields in the same order.
typedef struct {
  double time_s;
  double spi_file, spi_offset, spi_bytes, spi_hz;
  double reset_pin; // a PinDrive: what the radio does with RSTn
  double flash_operations;
  double cut_at_flash_operation; // zero: never
  double spi_latency_s;
  double line_baud; // zero: whatever the board uses
  double has_hse, pll_locks, hsi_error;
  double timer_start;
  double closed_switches; // a mask of port C's pins
  double image_bytes;
  double cycles_per_instruction;
  double has_errata; // zero: what only the errata forbid goes unpunished
  uint8_t spi_data[SPI_BUFFER_BYTES];
  uint8_t chip_id[CHIP_ID_BYTES];
} Port;

typedef struct {
  double time_s; // of its stop bit's end
  double value;
} LineByte;

// Bytes on their way along the serial line, in order of time.
typedef struct {
  LineByte *bytes;
  size_t first, end;
} Line;

typedef enum { PIN_LOW, PIN_HIGH, PIN_UNDRIVEN } PinDrive;

// The last read of a register, to recognise a loop that polls it.
typedef struct {
  uint32_t address, block_address, value;
  uint64_t instructions;
} Poll;

struct Mcu {
  Cpu cpu; // first, so that a pointer to one is a pointer to the other
  Port port;
  Line to_host, from_host;
  PinDrive radio_irq;
  uint32_t random_state, ram_seed, peak_ram_bytes;
  bool is_ram_seeded;

  ucontext_t program, engine;
  void *stack;
  bool is_running;
  Request request, ending;
  double world_s, horizon_s;
  // The processor's own time is base_s, plus the instructions since base_instructions.
  double base_s, instruction_s;
  uint64_t base_instructions;

  Poll poll;
  Rcc rcc;
  Flash flash;
  Gpio gpio;
  Spi spi;
  Usart usart;
  Dma dma;
  Timer timer;
  Watchdog watchdog;
  Interrupts interrupts;
};

#define FAULT(mcu, ...) cpu_fault(&(mcu)->cpu, __VA_ARGS__)

static inline double mcu_now_s(const Mcu *mcu) {
  return mcu->base_s + (double)(mcu->cpu.instructions - mcu->base_instructions) * mcu->instruction_s;
}

// Returns once the engine has carried out the request, or has stopped the program.
void mcu_request(Mcu *mcu, Request request, double time_s);
// Lets the world catch up with the processor.
void mcu_synchronise(Mcu *mcu);
// The processor runs nothing until then, unless the watchdog or the engine steps in.
void mcu_idle(Mcu *mcu, Request request, double until_s);
// Must follow any change to the core's clock or to the watchdog's time.
void mcu_retime(Mcu *mcu, double now_s);
void mcu_end(Mcu *mcu, Request ending);
uint32_t mcu_random(Mcu *mcu);
uint32_t mix_bits(uint32_t value);

bool bus_map(Mcu *mcu);
void ram_power_on(Mcu *mcu);
void line_push(Line *line, double time_s, uint8_t value);
// Loses the bytes that are not complete by then.
void line_cut(Line *line, double time_s);
