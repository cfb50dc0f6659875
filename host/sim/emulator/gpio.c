// Ports A to C, and what the board has wired to them.
#include "mcu.h"

enum {
  MODER = 0x00,
  OTYPER = 0x04,
  OSPEEDR = 0x08,
  PUPDR = 0x0C,
  IDR = 0x10,
  ODR = 0x14,
  BSRR = 0x18,
  AFRL = 0x20,
  AFRH = 0x24
};
enum { MODE_INPUT, MODE_OUTPUT, MODE_FUNCTION, MODE_ANALOG };
enum { PULL_NONE, PULL_UP, PULL_DOWN };

#define PORT_STRIDE 0x400
#define PIN_COUNT 16
#define PA_RADIO_RESET 8
#define PA_RADIO_IRQ 9
#define PB_RADIO_SELECT 6

static uint32_t mode_of(const GpioPort *port, int pin) { return FIELD(port->moder, 2 * pin, 2); }

static PinDrive own_drive(const GpioPort *port, int pin) {
  if (mode_of(port, pin) != MODE_OUTPUT) return PIN_UNDRIVEN;
  if (!(port->odr & BIT(pin))) return PIN_LOW;
  return (port->otyper & BIT(pin)) ? PIN_UNDRIVEN : PIN_HIGH;
}

static PinDrive outside_drive(const Mcu *mcu, int port, int pin) {
  if (port == PORT_A && pin == PA_RADIO_IRQ) return mcu->radio_irq;
  if (port == PORT_A && pin == PA_RADIO_RESET) return (PinDrive)mcu->port.reset_pin;
  return port == PORT_C && ((uint32_t)mcu->port.closed_switches & BIT(pin)) ? PIN_LOW : PIN_UNDRIVEN;
}

// A pin that nothing drives or pulls reads as noise.
static bool level_of(const Mcu *mcu, int index, int pin, uint32_t noise) {
  const GpioPort *port = &mcu->gpio.ports[index];
  if (mode_of(port, pin) == MODE_ANALOG) return false;
  PinDrive drive = own_drive(port, pin);
  if (drive == PIN_UNDRIVEN) drive = outside_drive(mcu, index, pin);
  if (drive != PIN_UNDRIVEN) return drive == PIN_HIGH;
  const uint32_t pull = FIELD(port->pupdr, 2 * pin, 2);
  return pull == PULL_NONE ? FIELD(noise, pin, 1) : pull == PULL_UP;
}

bool gpio_irq_level(Mcu *mcu) { return level_of(mcu, PORT_A, PA_RADIO_IRQ, mcu_random(mcu)); }

bool gpio_has_function(const Mcu *mcu, int index, int pin, uint32_t function) {
  const GpioPort *port = &mcu->gpio.ports[index];
  return mode_of(port, pin) == MODE_FUNCTION && FIELD(port->afr[pin / 8], 4 * (pin % 8), 4) == function;
}

static void drive_radio_pins(Mcu *mcu) {
  Gpio *gpio = &mcu->gpio;
  const GpioPort *a = &gpio->ports[PORT_A];
  const PinDrive reset = own_drive(a, PA_RADIO_RESET);
  if (reset == PIN_HIGH || mode_of(a, PA_RADIO_RESET) == MODE_FUNCTION)
    FAULT(mcu, "the radio's RSTn (PA8) was driven high");
  if (own_drive(a, PA_RADIO_IRQ) != PIN_UNDRIVEN) FAULT(mcu, "PA9 drives against the radio's IRQ output");
  if (gpio->is_radio_in_reset != (reset == PIN_LOW)) {
    gpio->is_radio_in_reset = reset == PIN_LOW;
    mcu_request(mcu, reset == PIN_LOW ? REQUEST_HOLD_RADIO_RESET : REQUEST_RELEASE_RADIO_RESET, mcu_now_s(mcu));
  }
  const bool is_selected = own_drive(&gpio->ports[PORT_B], PB_RADIO_SELECT) == PIN_LOW;
  if (gpio->is_radio_selected == is_selected) return;
  gpio->is_radio_selected = is_selected;
  spi_select(mcu, is_selected);
}

static uint32_t *register_at(GpioPort *port, uint32_t offset) {
  switch (offset) {
    case MODER:
      return &port->moder;
    case OTYPER:
      return &port->otyper;
    case OSPEEDR:
      return &port->ospeedr;
    case PUPDR:
      return &port->pupdr;
    case ODR:
      return &port->odr;
    case AFRL:
      return &port->afr[0];
    case AFRH:
      return &port->afr[1];
    default:
      return NULL;
  }
}

static bool read_port(Mcu *mcu, int index, uint32_t offset, uint32_t *value) {
  const uint32_t *stored = register_at(&mcu->gpio.ports[index], offset);
  *value = stored ? *stored : 0;
  if (offset != IDR) return stored != NULL;
  if (index == PORT_A) mcu_request(mcu, REQUEST_READ_PINS, mcu_now_s(mcu));
  const uint32_t noise = mcu_random(mcu);
  for (int pin = 0; pin < PIN_COUNT; pin++) *value |= (uint32_t)level_of(mcu, index, pin, noise) << pin;
  return true;
}

static bool write_port(Mcu *mcu, int index, uint32_t offset, uint32_t value) {
  GpioPort *port = &mcu->gpio.ports[index];
  uint32_t *stored = register_at(port, offset);
  if (offset == BSRR)
    port->odr = (port->odr & ~(value >> PIN_COUNT)) | FIELD(value, 0, PIN_COUNT);
  else if (stored)
    *stored = value;
  else
    return false;
  drive_radio_pins(mcu);
  if (index == PORT_A && (offset == MODER || offset == PUPDR)) exti_sample_irq(mcu);
  return true;
}

// The debug pins are set up from the start.
void gpio_reset(Mcu *mcu) {
  mcu->gpio = (Gpio){0};
  mcu->gpio.ports[PORT_A] = (GpioPort){.moder = 0xA8000000, .ospeedr = 0x0C000000, .pupdr = 0x64000000};
  mcu->gpio.ports[PORT_B] = (GpioPort){.moder = 0x280, .ospeedr = 0xC0, .pupdr = 0x100};
}

static bool read_a(Mcu *mcu, uint32_t offset, uint32_t *value) { return read_port(mcu, PORT_A, offset, value); }
static bool read_b(Mcu *mcu, uint32_t offset, uint32_t *value) { return read_port(mcu, PORT_B, offset, value); }
static bool read_c(Mcu *mcu, uint32_t offset, uint32_t *value) { return read_port(mcu, PORT_C, offset, value); }
static bool write_a(Mcu *mcu, uint32_t offset, uint32_t value) { return write_port(mcu, PORT_A, offset, value); }
static bool write_b(Mcu *mcu, uint32_t offset, uint32_t value) { return write_port(mcu, PORT_B, offset, value); }
static bool write_c(Mcu *mcu, uint32_t offset, uint32_t value) { return write_port(mcu, PORT_C, offset, value); }

const Peripheral GPIOA = {"GPIOA", 0x40020000, PORT_STRIDE, BUS_AHB1, 0, read_a, write_a, NULL};
const Peripheral GPIOB = {"GPIOB", 0x40020400, PORT_STRIDE, BUS_AHB1, 1, read_b, write_b, NULL};
const Peripheral GPIOC = {"GPIOC", 0x40020800, PORT_STRIDE, BUS_AHB1, 2, read_c, write_c, NULL};
