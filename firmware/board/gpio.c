#include "board/gpio.h"

enum { MODE_INPUT, MODE_OUTPUT, MODE_ALTERNATE };
// Medium edges are fast enough for 10.5 MHz, and ring less on jumper wires.
enum { SPEED_MEDIUM = 1, SPEED_HIGH };

static Gpio *powered_port(Pin pin) {
  rcc_enable(&RCC->AHB1ENR, BIT(PIN_PORT(pin)));
  return GPIO(PIN_PORT(pin));
}

static void set_field(Register *fields, uint32_t width, uint32_t index, uint32_t value) {
  uint32_t shift = width * index;
  *fields = (*fields & ~((BIT(width) - 1) << shift)) | value << shift;
}

static void set_mode(Pin pin, uint32_t mode, Pull pull) {
  Gpio *port = powered_port(pin);
  set_field(&port->OSPEEDR, 2, PIN_NUMBER(pin), SPEED_MEDIUM);
  set_field(&port->PUPDR, 2, PIN_NUMBER(pin), pull);
  set_field(&port->MODER, 2, PIN_NUMBER(pin), mode);
}

void gpio_make_input(Pin pin, Pull pull) {
  if (pin != NO_PIN) set_mode(pin, MODE_INPUT, pull);
}

void gpio_make_output(Pin pin, bool is_high) {
  if (pin == NO_PIN) return;
  powered_port(pin);
  gpio_write(pin, is_high);
  set_mode(pin, MODE_OUTPUT, PULL_NONE);
}

void gpio_make_open_drain(Pin pin) {
  set_field(&powered_port(pin)->OTYPER, 1, PIN_NUMBER(pin), 1);
  gpio_make_output(pin, true);
}

void gpio_make_alternate(Pin pin, uint32_t function, Pull pull) {
  set_field(&powered_port(pin)->AFR[PIN_NUMBER(pin) / 8], 4, PIN_NUMBER(pin) % 8, function);
  set_mode(pin, MODE_ALTERNATE, pull);
}

void gpio_make_fast(Pin pin) { set_field(&powered_port(pin)->OSPEEDR, 2, PIN_NUMBER(pin), SPEED_HIGH); }
