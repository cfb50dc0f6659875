// USART2 with 8 data bits, no parity and one stop bit.
#include "mcu.h"

enum { SR = 0x00, DR = 0x04, BRR = 0x08, CR1 = 0x0C, CR2 = 0x10, CR3 = 0x14 };

#define ORE BIT(3)
#define RXNE BIT(5)
#define TC BIT(6)
#define TXE BIT(7)
#define RE BIT(2)
#define TE BIT(3)
#define UE BIT(13)
#define OVER8 BIT(15)
#define DMAR BIT(6)
#define DMAT BIT(7)
#define ONEBIT BIT(11)

#define USART_FUNCTION 7
#define PA_TX 2
#define PA_RX 3
#define BITS_PER_BYTE 10
// Beyond this, the last bits of a byte are sampled in their neighbours.
#define BAUD_TOLERANCE 0.03
// Times the host's bytes when neither end has chosen a rate.
#define FALLBACK_BAUD 115200

static bool is_on(const Usart *usart, uint32_t direction) { return (usart->cr1 & UE) && (usart->cr1 & direction); }

static double baud_of(const Mcu *mcu) {
  const uint32_t brr = mcu->usart.brr;
  return mcu->rcc.apb1_hz / ((mcu->usart.cr1 & OVER8) ? (brr >> 4) * 8 + FIELD(brr, 0, 3) : brr);
}

static uint8_t across_line(Mcu *mcu, uint8_t byte) {
  const double line_baud = mcu->port.line_baud;
  return line_baud > 0 && fabs(baud_of(mcu) / line_baud - 1) > BAUD_TOLERANCE ? (uint8_t)mcu_random(mcu) : byte;
}

static bool sends_by_dma(const Mcu *mcu) { return (mcu->usart.cr3 & DMAT) && dma_is_running(mcu, STREAM_TX); }

static void check_transmitter(Mcu *mcu) {
  if (!is_on(&mcu->usart, TE)) FAULT(mcu, "USART2 was given a byte with its transmitter off");
  if (mcu->usart.brr < 16) FAULT(mcu, "USART2 was given a byte with no baud rate set");
  if (!gpio_has_function(mcu, PORT_A, PA_TX, USART_FUNCTION)) FAULT(mcu, "USART2 was used with PA2 not set to AF7");
}

static void transmit(Mcu *mcu, double time_s) {
  Usart *usart = &mcu->usart;
  while (!mcu->cpu.fault[0]) {
    if (!usart->has_tx && sends_by_dma(mcu)) {
      check_transmitter(mcu);
      usart->tx = *dma_transfer(mcu, STREAM_TX);
      usart->has_tx = true;
    }
    if (!usart->has_tx || usart->sent_s > time_s) break;
    usart->tx_since_s = fmax(usart->tx_since_s, usart->sent_s);
    usart->sent_s = usart->tx_since_s + BITS_PER_BYTE / baud_of(mcu);
    usart->has_tx = usart->is_complete_cleared = false;
    line_push(&mcu->to_host, usart->sent_s, across_line(mcu, usart->tx));
  }
  if (!usart->has_tx) usart->tx_since_s = fmax(usart->tx_since_s, time_s);
}

static void receive(Mcu *mcu, uint8_t byte) {
  Usart *usart = &mcu->usart;
  if (!is_on(usart, RE) || !gpio_has_function(mcu, PORT_A, PA_RX, USART_FUNCTION)) return;
  if ((usart->cr3 & DMAR) && dma_is_running(mcu, STREAM_RX)) {
    *dma_transfer(mcu, STREAM_RX) = across_line(mcu, byte);
  } else if (usart->has_rx) {
    usart->has_overrun = true;
  } else {
    usart->rx = across_line(mcu, byte);
    usart->has_rx = true;
  }
}

void usart_advance(Mcu *mcu, double time_s) {
  Line *line = &mcu->from_host;
  transmit(mcu, time_s);
  for (; line->first < line->end && line->bytes[line->first].time_s <= time_s; line->first++)
    receive(mcu, (uint8_t)line->bytes[line->first].value);
}

double usart_dma_done_s(const Mcu *mcu) {
  if (!sends_by_dma(mcu)) return INFINITY;
  return mcu->usart.sent_s + (mcu->dma.streams[STREAM_TX].remaining - 1) * BITS_PER_BYTE / baud_of(mcu);
}

static bool read_usart(Mcu *mcu, uint32_t offset, uint32_t *value) {
  Usart *usart = &mcu->usart;
  const double now_s = mcu_now_s(mcu);
  usart_advance(mcu, now_s);
  const bool is_complete = !usart->has_tx && now_s >= usart->sent_s && !usart->is_complete_cleared;
  switch (offset) {
    case SR:
      *value = (usart->has_overrun ? ORE : 0) | (usart->has_rx ? RXNE : 0) | (is_complete ? TC : 0) |
               (usart->has_tx ? 0 : TXE);
      return true;
    case DR:
      *value = usart->rx;
      usart->has_rx = usart->has_overrun = false;
      return true;
    case BRR:
      *value = usart->brr;
      return true;
    case CR1:
      *value = usart->cr1;
      return true;
    case CR2:
      *value = 0;
      return true;
    case CR3:
      *value = usart->cr3;
      return true;
    default:
      return false;
  }
}

static void configure(Mcu *mcu, const char *name, uint32_t *stored, uint32_t value, uint32_t modelled) {
  if (value & ~modelled) FAULT(mcu, "bits 0x%x of USART2 %s are not modelled", value & ~modelled, name);
  *stored = value;
}

static bool write_usart(Mcu *mcu, uint32_t offset, uint32_t value) {
  Usart *usart = &mcu->usart;
  const double now_s = mcu_now_s(mcu);
  usart_advance(mcu, now_s);
  const bool is_sending = now_s < usart->sent_s;
  switch (offset) {
    case SR:
      if (!(value & TC) && !is_sending) usart->is_complete_cleared = true;
      if (!(value & RXNE)) usart->has_rx = false;
      break;
    case DR:
      check_transmitter(mcu);
      if (usart->has_tx) FAULT(mcu, "USART2 DR was written while TXE was clear");
      usart->tx = (uint8_t)value;
      usart->has_tx = true;
      break;
    case BRR:
      if (is_sending && value != usart->brr) FAULT(mcu, "USART2's baud rate was changed in the middle of a byte");
      configure(mcu, "BRR", &usart->brr, value, UINT16_MAX);
      break;
    case CR1:
      configure(mcu, "CR1", &usart->cr1, value, UE | TE | RE | OVER8);
      if (is_sending && !is_on(usart, TE)) FAULT(mcu, "USART2 was switched off in the middle of a byte");
      break;
    case CR2:
      if (value) FAULT(mcu, "bits 0x%x of USART2 CR2 are not modelled", value);
      break;
    case CR3:
      configure(mcu, "CR3", &usart->cr3, value, DMAR | DMAT | ONEBIT);
      break;
    default:
      return false;
  }
  usart_advance(mcu, now_s);
  return true;
}

static double next_change_s(const Mcu *mcu, uint32_t offset) {
  const Line *line = &mcu->from_host;
  if (offset != SR) return INFINITY;
  return fmin(mcu->usart.sent_s > mcu_now_s(mcu) ? mcu->usart.sent_s : INFINITY,
              line->first < line->end ? line->bytes[line->first].time_s : INFINITY);
}

EXPORT void mcu_serial_write(Mcu *mcu, double time_s, const uint8_t *bytes, uint32_t count) {
  Line *line = &mcu->from_host;
  const double own_baud = mcu->usart.brr ? baud_of(mcu) : FALLBACK_BAUD;
  const double byte_s = BITS_PER_BYTE / (mcu->port.line_baud > 0 ? mcu->port.line_baud : own_baud);
  if (line->first < line->end) time_s = fmax(time_s, line->bytes[line->end - 1].time_s);
  for (uint32_t i = 0; i < count; i++) line_push(line, time_s + (i + 1) * byte_s, bytes[i]);
}

const Peripheral USART2 = {"USART2", 0x40004400, 0x400, BUS_APB1, 17, read_usart, write_usart, next_change_s};
