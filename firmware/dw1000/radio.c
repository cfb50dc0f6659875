#include "dw1000/radio.h"

#include <string.h>

#include "board/counters.h"
#include "board/pins.h"
#include "board/sleep.h"
#include "board/timer.h"
#include "dw1000/bus.h"
#include "dw1000/chip.h"
#include "dw1000/slack.h"

#define STAMP_BYTES (STAMP_BITS / 8)
#define RECEIVE_FAILURES (RXPHE | RXFCE | RXRFSL | RXSFDTO | LDEERR)
#define INTERRUPTS (TXFRS | RXFCG | RECEIVE_FAILURES)
#define PLL_LOSSES (RFPLL_LL | CLKPLL_LL)
// The radio is deaf while a frame waits, and no exchange lasts longer than the 67 ms that a frame can carry.
#define MAX_SEND_AHEAD_US 100000
#define SEND_TIMEOUT_MARGIN_US 200
// Well over what the work on a stamp is thought to take in all.
#define STAMP_PATIENCE_US 100
// For loading the longest frame and powering up, even on a processor that is half as fast as expected.
#define SOON_UUS 350

// When a delayed send leaves, the radio's counter gains up to 3.4 ppm of the time for which it was armed: a range error
// of 0.5 mm for each microsecond. So a frame is loaded at once, but armed only this long before its preamble.
#ifndef ARM_AHEAD_US
#define ARM_AHEAD_US 8
#endif
// So much of that is to spare, as the transmitter powers up in about 5.4 us.
#define SPARE_US (ARM_AHEAD_US - 6)
// That figure is from one bench. A radio that refuses a send that was armed on time gets longer, up to about this.
#define LONGEST_ARM_AHEAD_US 60
// No other work is begun this close to the arming, since nothing could interrupt it.
#define ARM_ROOM_US 1000
// The processor wakes before the arming to read the radio's clock again: by twice what that last took, and this.
#define WAKING_US 15

static struct {
  uint16_t sfd_accumulation, longest_tail_us;
  uint32_t preamble_ticks;
  enum { LISTENING, LOADED, ARMED } state;
  bool was_active;
  int64_t preamble_at_ticks;
  // When a loaded frame needs another look, or an armed one should have left.
  uint32_t deadline_us;
  int32_t arm_ahead_us;
} radio = {.arm_ahead_us = ARM_AHEAD_US};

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
  radio.preamble_ticks = tuning.preamble_ticks;
  radio.state = LISTENING;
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
  radio.state = LISTENING;
  restart_receiver();
  bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
}

static void drop_late_send(int32_t slack_us) {
  counters.late_sends++;
  slack_note(slack_us < 0 ? slack_us : -1);
  abandon_send();
}

// The loaded frame's preamble is to start `ahead_us` after the processor's timer showed `from_us`.
typedef struct {
  uint32_t from_us;
  int32_t ahead_us;
} Countdown;

// The radio is read a little after `from_us`, and a command takes as long to reach it, so the two delays cancel.
static Countdown read_countdown(void) {
  uint32_t from_us = timer_now_us();
  int32_t ahead_uus = radio_uus_between(radio_now_ticks(), radio.preamble_at_ticks);
  // A uus is 40/39 of a microsecond.
  return (Countdown){from_us, ahead_uus + ahead_uus / 39};
}

static int32_t us_until_arming(Countdown left) {
  return timer_us_until(left.from_us + (uint32_t)(left.ahead_us - radio.arm_ahead_us));
}

// The internal oscillator may be 1 % off, so a long wait is cut short and followed by another look.
static uint32_t surely_before_us(Countdown left, int32_t before_us) {
  return left.from_us + (uint32_t)(left.ahead_us - left.ahead_us / 32 - before_us);
}

static void arm(Countdown left) {
  const uint32_t preamble_at_us = left.from_us + (uint32_t)left.ahead_us;
  const int32_t early_us = us_until_arming(left);
  while (!timer_is_due(preamble_at_us - (uint32_t)radio.arm_ahead_us)) continue;
  bus_write(SYS_CTRL, 1, TXSTRT | TXDLYS | WAIT4RESP);
  if (!(bus_read(SYS_STATUS_HIGH, 2) & LATE_SEND_FLAGS)) {
    // A uus is 2.6 % longer than a microsecond, and the internal oscillator may be 1 % fast.
    uint32_t frame_us = (radio.preamble_ticks >> UUS_SHIFT) + radio.longest_tail_us;
    radio.deadline_us = preamble_at_us + frame_us + frame_us / 16 + SEND_TIMEOUT_MARGIN_US;
    radio.state = ARMED;
  } else if (early_us > SPARE_US && radio.arm_ahead_us < LONGEST_ARM_AHEAD_US) {
    radio.arm_ahead_us += radio.arm_ahead_us / 2;
    counters.stuck_sends++;
    abandon_send();
  } else {
    drop_late_send(early_us + SPARE_US);
  }
}

// Waits for the moment, unless that is so far off that the main loop can go on meanwhile.
static void arm_if_near(Countdown left) {
  if (left.ahead_us > radio.arm_ahead_us + ARM_ROOM_US + ARM_ROOM_US / 4) {
    radio.deadline_us = surely_before_us(left, radio.arm_ahead_us + ARM_ROOM_US);
    return;
  }
  const int32_t look_us = WAKING_US - 2 * timer_us_until(left.from_us);
  while (left.ahead_us > radio.arm_ahead_us + 2 * look_us) {
    sleep_through(surely_before_us(left, radio.arm_ahead_us + look_us));
    left = read_countdown();
  }
  arm(left);
}

static void start_send(const uint8_t *frame, size_t length, int64_t at_ticks) {
  stop();
  bus_write_bytes(TX_BUFFER, frame, length);
  bus_write(TX_FCTRL, 1, length + FRAME_CRC_BYTES);
  bus_write_bytes(DX_TIME, &at_ticks, STAMP_BYTES);
  // Erratum TX-1: on the automatic clock, a send that is only just late never happens and raises no flag.
  bus_write(PMSC_CLOCKS, 1, TRANSMITTER_ON_PLL);
  radio.state = LOADED;
  radio.preamble_at_ticks = at_ticks - radio.preamble_ticks;
  const Countdown left = read_countdown();
  const int32_t slack_us = us_until_arming(left) + SPARE_US;
  if (left.ahead_us > MAX_SEND_AHEAD_US) {
    drop_late_send(slack_us);
    return;
  }
  arm_if_near(left);
  slack_note(slack_us);
}

void radio_send(const uint8_t *frame, size_t length, int64_t at_ticks) {
  if (!radio_is_sending()) {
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
  radio_send(frame, length, radio_now_ticks() + radio.preamble_ticks + ((int64_t)(SOON_UUS + delay_uus) << UUS_SHIFT));
}

bool radio_is_sending(void) { return radio.state != LISTENING; }

static void end_send(bool has_left) {
  if (has_left) {
    radio.state = LISTENING;
    counters.frames_sent++;
    // Only these: the receiver has come on by itself, and may have flags of its own by now.
    bus_write(SYS_STATUS, 1, SEND_FLAGS);
    bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
  } else {
    counters.stuck_sends++;
    abandon_send();
  }
}

static void serve_send(void) {
  const bool is_due = timer_is_due(radio.deadline_us);
  if (radio.state == LOADED) {
    if (is_due) arm_if_near(read_countdown());
  } else if (is_due || gpio_read(PIN_RADIO_IRQ)) {
    const bool has_left = bus_read(SYS_STATUS, 1) & TXFRS;
    if (has_left || is_due) end_send(has_left);
  }
  if (radio_is_sending() || waiting.length == 0) return;
  start_send(waiting.frame, waiting.length, waiting.at_ticks);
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

// A frame can be flagged as good a moment before its stamp is ready.
static uint32_t await_stamp(uint32_t status) {
  const uint32_t give_up_us = timer_now_us() + STAMP_PATIENCE_US;
  while ((status & (RXFCG | LDEDONE | RECEIVE_FAILURES)) == RXFCG && !timer_is_due(give_up_us))
    status = bus_read(SYS_STATUS, 4);
  return status;
}

bool radio_poll(CoreInput *input) {
  if (radio_is_sending()) {
    serve_send();
    return false;
  }
  if (!gpio_read(PIN_RADIO_IRQ)) return false;
  uint32_t status = bus_read(SYS_STATUS, 4);
  if (!(status & INTERRUPTS)) return false;
  radio.was_active = true;
  if (!(status & LDEDONE)) status = await_stamp(status);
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
  return radio_is_sending() ? timer_earlier(radio.deadline_us, other_us) : other_us;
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
  if (!radio.was_active && !radio_is_sending() && !(status & INTERRUPTS)) restart_receiver();
  radio.was_active = false;
  return true;
}
