// Pins, each named by one number. NO_PIN ignores every write and reads high.
#pragma once
#include <stdbool.h>

#include "board/stm32f401.h"

typedef uint8_t Pin;
enum { PORT_A, PORT_B, PORT_C };
#define PIN(port, number) ((port)*16 + (number))
#define PIN_PORT(pin) ((pin) / 16)
#define PIN_NUMBER(pin) ((pin) % 16)
#define NO_PIN 0xFF

typedef enum { PULL_NONE, PULL_UP, PULL_DOWN } Pull;

void gpio_make_input(Pin pin, Pull pull);
void gpio_make_output(Pin pin, bool is_high);
// It starts released.
void gpio_make_open_drain(Pin pin);
void gpio_make_alternate(Pin pin, uint32_t function, Pull pull);
// Call after one of those, which all give a pin edges of medium speed.
void gpio_make_fast(Pin pin);

static inline void gpio_write(Pin pin, bool is_high) {
  if (pin != NO_PIN) GPIO(PIN_PORT(pin))->BSRR = BIT(PIN_NUMBER(pin) + (is_high ? 0 : 16));
}

static inline bool gpio_read(Pin pin) { return pin == NO_PIN || (GPIO(PIN_PORT(pin))->IDR & BIT(PIN_NUMBER(pin))); }
