// The state of the STM32F401's peripherals, after RM0368. Each is brought up to date when it is next looked at.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BIT(n) (1u << (n))
#define FIELD(value, shift, bits) (((value) >> (shift)) & (BIT(bits) - 1))

typedef struct Mcu Mcu;

typedef enum { BUS_NONE, BUS_AHB1, BUS_APB1, BUS_APB2, BUS_COUNT } Bus;

typedef struct Peripheral {
  const char *name;
  uint32_t base;
  uint32_t bytes;
  Bus bus; // whose enable register gates its clock
  int clock_bit;
  // Both return false for a register that is not modelled.
  bool (*read)(Mcu *mcu, uint32_t offset, uint32_t *value);
  bool (*write)(Mcu *mcu, uint32_t offset, uint32_t value);
  // Optional: when a register that can be read without side effects will next change, or infinity.
  double (*next_change_s)(const Mcu *mcu, uint32_t offset);
} Peripheral;

extern const Peripheral RCC, PWR, FLASH_INTERFACE, GPIOA, GPIOB, GPIOC, SPI1, USART2, DMA1, TIM2, IWDG, SYSCFG, EXTI,
    SYSTEM_CONTROL;

typedef struct {
  uint32_t cr, pllcfgr, cfgr, csr, pwr_cr;
  uint32_t enabled[BUS_COUNT];
  double hse_ready_s, pll_ready_s;
  double core_hz, apb1_hz, apb2_hz, timer_hz;
} Rcc;

#define RESET_FLAGS_POWER (BIT(25) | BIT(26) | BIT(27))
#define RESET_FLAGS_PIN BIT(26)
// An internal reset pulls the pin low too.
#define RESET_FLAGS_SOFTWARE (BIT(28) | RESET_FLAGS_PIN)
#define RESET_FLAGS_WATCHDOG (BIT(29) | RESET_FLAGS_PIN)

void rcc_reset(Mcu *mcu, uint32_t flags);
void rcc_check_limits(Mcu *mcu);

typedef struct {
  uint32_t acr, cr;
  bool has_first_key;
} Flash;

void flash_reset(Mcu *mcu);
void flash_program(Mcu *mcu, uint32_t address, int bytes, uint32_t value);

enum { PORT_A, PORT_B, PORT_C, PORT_COUNT };

typedef struct {
  uint32_t moder, otyper, ospeedr, pupdr, odr, afr[2];
} GpioPort;

typedef struct {
  GpioPort ports[PORT_COUNT];
  bool is_radio_selected, is_radio_in_reset;
} Gpio;

void gpio_reset(Mcu *mcu);
bool gpio_has_function(const Mcu *mcu, int port, int pin, uint32_t function);
bool gpio_irq_level(Mcu *mcu);

typedef struct {
  uint32_t cr1;
  bool is_shifting, has_tx, has_rx;
  uint8_t shifting, tx, rx;
  double done_s;
  // The transaction with the radio.
  bool has_header, is_write;
  uint32_t header_bytes, file, offset, data_bytes, reply_bytes;
  double highest_hz;
} Spi;

void spi_select(Mcu *mcu, bool is_selected);

typedef struct {
  uint32_t brr, cr1, cr3;
  bool has_tx, has_rx, has_overrun, is_complete_cleared;
  uint8_t tx, rx;
  double tx_since_s; // when the transmit register last filled or emptied
  double sent_s;     // when the byte on the line ends
} Usart;

void usart_advance(Mcu *mcu, double time_s);
// When the DMA will hand over its last byte, or infinity.
double usart_dma_done_s(const Mcu *mcu);

enum { STREAM_RX, STREAM_TX, STREAM_COUNT };

typedef struct {
  uint32_t cr, remaining, count, peripheral, memory;
} DmaStream;

typedef struct {
  DmaStream streams[STREAM_COUNT];
  uint32_t hisr;
} Dma;

bool dma_is_running(const Mcu *mcu, int stream);
// Counts one transfer, and returns the byte of memory that it uses.
uint8_t *dma_transfer(Mcu *mcu, int stream);
bool dma_tx_line(const Mcu *mcu);

typedef struct {
  uint32_t cr1, dier, sr, psc, active_psc, arr, ccr1, count;
  double origin_s, tick_s;
  uint64_t ticks; // since origin_s, and already in count
} Timer;

void timer_reset(Mcu *mcu);
// Must follow any change to its clock.
void timer_retune(Mcu *mcu);
bool timer_line(Mcu *mcu);
double timer_next_interrupt_s(const Mcu *mcu);

typedef struct {
  bool is_unlocked;
  uint32_t prescaler, reload;
  double expires_s;
} Watchdog;

void watchdog_reset(Mcu *mcu);

typedef struct {
  uint32_t exticr[4], imr, rtsr, pr;
  uint32_t enabled, pending; // NVIC lines 0 to 31
  uint32_t cpacr, vtor;
  bool irq_level;
} Interrupts;

// Must come before anything that lowers an interrupt line: the NVIC remembers that it was high.
void nvic_latch(Mcu *mcu);
void exti_sample_irq(Mcu *mcu);
void wait_for_interrupt(Mcu *mcu);
