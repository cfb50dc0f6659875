#include "dw1000/radio.h"

#include <string.h>

#include "board/counters.h"
#include "board/pins.h"
#include "board/timer.h"
#include "dw1000/bus.h"
#include "dw1000/chip.h"

#define STAMP_BYTES (STAMP_BITS / 8)
#define RECEIVE_FAILURES (RXPHE | RXFCE | RXRFSL | RXSFDTO | LDEERR)
#define INTERRUPTS (TXFRS | RXFCG | RECEIVE_FAILURES)
#define PLL_LOSSES (RFPLL_LL | CLKPLL_LL)
// The radio is deaf while a frame waits, and no exchange lasts longer than the 67 ms that a frame can carry.
#define MAX_SEND_AHEAD_UUS 100000
#define SEND_TIMEOUT_MARGIN_US 200
// For loading the longest frame, powering up, and the longest SFD. A preamble symbol lasts just under a uus.
#define SOON_UUS 350

static struct {
  uint16_t sfd_accumulation, longest_tail_us, preamble_symbols;
  bool is_sending, was_active;
  uint32_t send_timeout_us;
} radio;

static struct {
  uint8_t frame[MAX_FRAME_BYTES];
  size_t length;
  int64_t at_ticks;
} waiting;

// An error may have come at any moment before the stop, and without the reset it would spoil the next frame's stamp.
static void stop(void) {
  bus_write(SYS_CTRL, 1, TRXOFF);
  bus_write(SYS_STATUS, 4, SEND_FLAGS | GOOD_FRAME_FLAGS | RECEIVE_ERROR_FLAGS);
  bus_write(PMSC_RESETS, 1, RESET_RECEIVER);
  bus_write(PMSC_RESETS, 1, RESET_NONE);
}

static void enable_receiver(void) { bus_write(SYS_CTRL, 2, RXENAB); }

static void restart_receiver(void) {
  stop();
  enable_receiver();
}

void radio_open(const RadioSettings *mode) {
  Tuning tuning = tuning_for(mode);
  radio.sfd_accumulation = tuning.sfd_accumulation;
  radio.longest_tail_us = tuning.longest_tail_us;
  radio.preamble_symbols = mode->preamble_symbols;
  radio.is_sending = false;
  waiting.length = 0;
  bus_write(SYS_CTRL, 1, TRXOFF);
  bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
  chip_tune(&tuning);
  bus_write(SYS_STATUS, 4, PLL_LOSSES);
  bus_write(SYS_MASK, 4, INTERRUPTS);
  restart_receiver();
}

int64_t radio_now_ticks(void) {
  int64_t ticks = 0;
  bus_read_bytes(SYS_TIME, &ticks, STAMP_BYTES);
  return ticks;
}

static void abandon_send(void) {
  restart_receiver();
  bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
}

static void start_send(const uint8_t *frame, size_t length, int64_t at_ticks) {
  stop();
  bus_write_bytes(TX_BUFFER, frame, length);
  bus_write(TX_FCTRL, 1, length + FRAME_CRC_BYTES);
  bus_write_bytes(DX_TIME, &at_ticks, STAMP_BYTES);
  // Erratum TX-1: on the automatic clock, a send that is only just late never happens and raises no flag.
  bus_write(PMSC_CLOCKS, 1, TRANSMITTER_ON_PLL);
  bus_write(SYS_CTRL, 1, TXSTRT | TXDLYS | WAIT4RESP);
  bool is_late = bus_read(SYS_STATUS_HIGH, 2) & LATE_SEND_FLAGS;
  int32_t ahead_uus = is_late ? 0 : radio_uus_between(radio_now_ticks(), at_ticks);
  if (is_late || ahead_uus > MAX_SEND_AHEAD_UUS) {
    counters.late_sends++;
    abandon_send();
    return;
  }
  // A uus is 2.6 % longer than a microsecond, and the internal oscillator may be 1 % fast.
  int32_t ahead_us = ahead_uus + ahead_uus / 16;
  radio.send_timeout_us = timer_now_us() + (uint32_t)ahead_us + radio.longest_tail_us + SEND_TIMEOUT_MARGIN_US;
  radio.is_sending = true;
}

void radio_send(const uint8_t *frame, size_t length, int64_t at_ticks) {
  if (!radio.is_sending) {
    start_send(frame, length, at_ticks);
  } else if (waiting.length > 0) {
    counters.send_overflows++;
  } else {
    memcpy(waiting.frame, frame, length);
    waiting.length = length;
    waiting.at_ticks = at_ticks;
  }
}

void radio_send_soon(const void *frame, size_t length, uint32_t delay_uus) {
  uint32_t ahead_uus = SOON_UUS + radio.preamble_symbols + delay_uus;
  radio_send(frame, length, radio_now_ticks() + ((int64_t)ahead_uus << UUS_SHIFT));
}

bool radio_is_sending(void) { return radio.is_sending; }

static void end_send(bool has_left) {
  radio.is_sending = false;
  if (has_left) {
    counters.frames_sent++;
    // Only these: the receiver has come on by itself, and may have flags of its own by now.
    bus_write(SYS_STATUS, 1, SEND_FLAGS);
    bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
  } else {
    counters.stuck_sends++;
    abandon_send();
  }
  if (waiting.length > 0) start_send(waiting.frame, waiting.length, waiting.at_ticks);
  waiting.length = 0;
}

static void read_frame(CoreInput *input) {
  struct __attribute__((packed)) {
    uint8_t stamp[STAMP_BYTES];
    uint16_t first_path_index, first_path1;
  } time;
  struct {
    uint16_t first_path2, first_path3, channel_power;
  } quality;
  uint32_t info = bus_read(RX_FINFO, 4);
  uint32_t length = (info & RX_LENGTH_MASK) > FRAME_CRC_BYTES ? (info & RX_LENGTH_MASK) - FRAME_CRC_BYTES : 0;
  if (length > 0) bus_read_bytes(RX_BUFFER, input->frame, length);
  bus_read_bytes(RX_STAMP, &time, sizeof time);
  bus_read_bytes(FP_AMPL2, &quality, sizeof quality);
  uint32_t carrier = bus_read(DRX_CAR_INT, 3);
  uint32_t unsaturated_count = bus_read(RXPACC_NOSAT, 2);
  bus_write(SYS_STATUS, 2, GOOD_FRAME_FLAGS);
  enable_receiver();

  uint32_t count = info >> RXPACC_SHIFT;
  if (count == unsaturated_count) count = count > radio.sfd_accumulation ? count - radio.sfd_accumulation : 0;
  const int32_t sign_bit = 1 << (CARRIER_INTEGRATOR_BITS - 1);
  int64_t ticks = 0;
  memcpy(&ticks, time.stamp, STAMP_BYTES);
  input->ticks = ticks;
  input->reception = (Reception){
      .length = (uint16_t)length,
      .preamble_count = (uint16_t)count,
      .channel_power = quality.channel_power,
      .first_path1 = time.first_path1,
      .first_path2 = quality.first_path2,
      .first_path3 = quality.first_path3,
      .carrier_integrator = ((int32_t)carrier & (sign_bit - 1)) - ((int32_t)carrier & sign_bit),
  };
}

static void count_failure(uint32_t status) {
  if (status & RXPHE) {
    counters.header_errors++;
  } else if (status & RXRFSL) {
    counters.sync_losses++;
  } else if (status & RXFCE) {
    counters.crc_errors++;
  } else if (status & RXSFDTO) {
    counters.sfd_timeouts++;
  } else {
    counters.stamp_errors++;
  }
}

bool radio_poll(CoreInput *input) {
  bool is_overdue = radio.is_sending && timer_is_due(radio.send_timeout_us);
  if (!gpio_read(PIN_RADIO_IRQ) && !is_overdue) return false;
  uint32_t status = bus_read(SYS_STATUS, 4);
  if (radio.is_sending) {
    if ((status & TXFRS) || is_overdue) end_send(status & TXFRS);
    return false;
  }
  if (!(status & INTERRUPTS)) return false;
  radio.was_active = true;
  if ((status & (RXFCG | LDEDONE | RECEIVE_FAILURES)) != (RXFCG | LDEDONE)) {
    count_failure(status);
    restart_receiver();
    return false;
  }
  read_frame(input);
  counters.frames_received++;
  return true;
}

uint32_t radio_deadline_us(uint32_t other_us) {
  return radio.is_sending ? timer_earlier(radio.send_timeout_us, other_us) : other_us;
}

bool radio_is_quiet(void) {
  return waiting.length == 0 && !gpio_read(PIN_RADIO_IRQ) && !(bus_read(SYS_STATUS, 2) & RXPRD);
}

bool radio_check(void) {
  // Flags stay set until they are cleared, so the line may rise between these reads but cannot fall.
  bool was_high = gpio_read(PIN_RADIO_IRQ);
  uint32_t status = bus_read(SYS_STATUS, 4);
  if (status & INTERRUPTS ? !gpio_read(PIN_RADIO_IRQ) : was_high) return false;
  if (status & PLL_LOSSES) {
    counters.pll_losses++;
    bus_write(SYS_STATUS, 4, PLL_LOSSES);
  }
  // Users of other drivers have seen the receiver stop for no known cause. In silence, a restart costs nothing.
  if (!radio.was_active && !radio.is_sending && !(status & INTERRUPTS)) restart_receiver();
  radio.was_active = false;
  return true;
}
