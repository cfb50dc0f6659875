// SPI1 as an 8-bit master, and the framing of the DW1000's transactions.
#include "mcu.h"

enum { CR1 = 0x00, CR2 = 0x04, SR = 0x08, DR = 0x0C };

#define MSTR BIT(2)
#define DIVIDER (7u << 3)
#define SPE BIT(6)
#define SSI BIT(8)
#define SSM BIT(9)
// With every other bit clear: mode 0, 8 bits, the highest first, full duplex, and no mode fault from NSS.
#define RADIO_MODE (MSTR | SPE | SSI | SSM)
#define RXNE BIT(0)
#define TXE BIT(1)
#define BSY BIT(7)

#define SPI_FUNCTION 5
#define PA_SCK 5
#define PA_MOSI 7
// The datasheet's limit for a pin at its slowest setting.
#define SLOW_PIN_HZ 4e6
// Erratum 2.11.4 of ES0299: the fastest bus clock for each output speed of SCK, at 30 pF. The SPI clock plays no part.
static const double FASTEST_BUS_HZ[] = {25e6, 75e6, INFINITY, INFINITY};

static double clock_hz(const Mcu *mcu) { return mcu->rcc.apb2_hz / (2u << FIELD(mcu->spi.cr1, 3, 3)); }

static void ask_radio(Mcu *mcu, Request request, double time_s) {
  const Spi *spi = &mcu->spi;
  mcu->port.spi_file = spi->file;
  mcu->port.spi_offset = spi->offset;
  mcu->port.spi_bytes = spi->data_bytes;
  mcu->port.spi_hz = spi->highest_hz;
  mcu_request(mcu, request, time_s);
}

static void take_header_byte(Mcu *mcu, uint8_t byte) {
  Spi *spi = &mcu->spi;
  switch (spi->header_bytes++) {
    case 0:
      spi->is_write = byte & BIT(7);
      spi->has_header = !(byte & BIT(6));
      spi->file = FIELD(byte, 0, 6);
      break;
    case 1:
      spi->has_header = !(byte & BIT(7));
      spi->offset = FIELD(byte, 0, 7);
      break;
    default:
      spi->has_header = true;
      spi->offset |= (uint32_t)byte << 7;
  }
  if (!spi->has_header || spi->is_write) return;
  ask_radio(mcu, REQUEST_SPI_READ, spi->done_s);
  spi->reply_bytes = (uint32_t)mcu->port.spi_bytes;
}

// Returns the byte on MISO.
static uint8_t exchange(Mcu *mcu, uint8_t byte) {
  Spi *spi = &mcu->spi;
  if (!spi->has_header) {
    take_header_byte(mcu, byte);
    return 0;
  }
  if (spi->data_bytes >= (spi->is_write ? SPI_BUFFER_BYTES : spi->reply_bytes)) {
    FAULT(mcu, "SPI ran past the end of the radio's register %02X:%02X", spi->file, spi->offset);
    return 0;
  }
  if (!spi->is_write) return mcu->port.spi_data[spi->data_bytes++];
  mcu->port.spi_data[spi->data_bytes++] = byte;
  return 0;
}

static void shift_next(Mcu *mcu, double start_s) {
  Spi *spi = &mcu->spi;
  spi->is_shifting = spi->has_tx;
  spi->shifting = spi->tx;
  spi->has_tx = false;
  spi->done_s = start_s + 8 / clock_hz(mcu);
}

static void advance(Mcu *mcu) {
  Spi *spi = &mcu->spi;
  while (spi->is_shifting && spi->done_s <= mcu_now_s(mcu)) {
    if (spi->has_rx) FAULT(mcu, "SPI overrun: a byte arrived before the last was read");
    spi->rx = exchange(mcu, spi->shifting);
    spi->has_rx = true;
    shift_next(mcu, spi->done_s);
  }
}

static void check_wiring(Mcu *mcu) {
  if ((mcu->spi.cr1 & ~DIVIDER) != RADIO_MODE)
    FAULT(mcu, "SPI1 CR1 is 0x%04x, not an enabled 8-bit master in mode 0 with NSS held high", mcu->spi.cr1);
  if (!mcu->gpio.is_radio_selected) FAULT(mcu, "SPI1 sent a byte while chip select (PB6) was not driven low");
  for (int pin = PA_SCK; pin <= PA_MOSI; pin++)
    if (!gpio_has_function(mcu, PORT_A, pin, SPI_FUNCTION)) FAULT(mcu, "SPI1 was used with PA%d not set to AF5", pin);
  const GpioPort *port = &mcu->gpio.ports[PORT_A];
  if (port->otyper & (BIT(PA_SCK) | BIT(PA_MOSI))) FAULT(mcu, "SPI1's SCK or MOSI is open drain");
  if (clock_hz(mcu) > SLOW_PIN_HZ && !(FIELD(port->ospeedr, 2 * PA_SCK, 2) && FIELD(port->ospeedr, 2 * PA_MOSI, 2)))
    FAULT(mcu, "SPI1 runs at %g MHz with SCK or MOSI at the lowest output speed", clock_hz(mcu) / 1e6);
  const double limit_hz = FASTEST_BUS_HZ[FIELD(port->ospeedr, 2 * PA_SCK, 2)];
  if (mcu->port.has_errata && mcu->rcc.apb2_hz > limit_hz)
    FAULT(mcu, "SCK's pad (PA5) is set too slow for a bus clock above %g MHz, so the last bit of any byte may be stale",
          limit_hz / 1e6);
}

static void send_byte(Mcu *mcu, uint8_t byte) {
  Spi *spi = &mcu->spi;
  check_wiring(mcu);
  if (spi->has_tx) FAULT(mcu, "SPI1 DR was written while TXE was clear");
  spi->highest_hz = fmax(spi->highest_hz, clock_hz(mcu));
  spi->tx = byte;
  spi->has_tx = true;
  if (!spi->is_shifting) shift_next(mcu, mcu_now_s(mcu));
}

void spi_select(Mcu *mcu, bool is_selected) {
  Spi *spi = &mcu->spi;
  advance(mcu);
  if (spi->is_shifting) FAULT(mcu, "chip select was raised while SPI1 was busy");
  if (spi->has_header && spi->is_write) ask_radio(mcu, REQUEST_SPI_WRITE, mcu_now_s(mcu));
  *spi = (Spi){.cr1 = spi->cr1, .has_rx = spi->has_rx, .rx = spi->rx};
  if (is_selected && mcu->port.spi_latency_s > 0) mcu_idle(mcu, REQUEST_WAIT, mcu_now_s(mcu) + mcu->port.spi_latency_s);
}

static bool read_spi(Mcu *mcu, uint32_t offset, uint32_t *value) {
  Spi *spi = &mcu->spi;
  advance(mcu);
  switch (offset) {
    case CR1:
      *value = spi->cr1;
      return true;
    case CR2:
      *value = 0;
      return true;
    case SR:
      *value = (spi->has_rx ? RXNE : 0) | (spi->has_tx ? 0 : TXE) | (spi->is_shifting ? BSY : 0);
      return true;
    case DR:
      *value = spi->rx;
      spi->has_rx = false;
      return true;
    default:
      return false;
  }
}

static bool write_spi(Mcu *mcu, uint32_t offset, uint32_t value) {
  Spi *spi = &mcu->spi;
  advance(mcu);
  switch (offset) {
    case CR1:
      if (value != spi->cr1 && (spi->is_shifting || spi->header_bytes > 0))
        FAULT(mcu, "SPI1's divider or mode was changed in the middle of a transfer");
      spi->cr1 = value;
      return true;
    case CR2:
      if (value) FAULT(mcu, "SPI1's interrupts and DMA are not modelled");
      return true;
    case DR:
      send_byte(mcu, (uint8_t)value);
      return true;
    default:
      return false;
  }
}

static double next_change_s(const Mcu *mcu, uint32_t offset) {
  return offset == SR && mcu->spi.is_shifting ? mcu->spi.done_s : INFINITY;
}

const Peripheral SPI1 = {"SPI1", 0x40013000, 0x400, BUS_APB2, 12, read_spi, write_spi, next_change_s};
