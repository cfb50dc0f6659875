#include "node/chores.h"

#include "board/clock.h"
#include "board/counters.h"
#include "board/panel.h"
#include "board/timer.h"
#include "dw1000/radio.h"
#include "link/serial.h"
#include "node/node.h"
#include "node/ranging.h"

typedef enum { CHECK_CHIP, READ_SENSORS, REPORT_HEALTH, SEND_STATUS, CHORES } Chore;
#define CHORE_PERIOD_US (US_PER_S / CHORES)
// Longer than the longest chore.
#define CHORE_ROOM_US 150
// On an air that is never quiet, a chore is done after this long anyway.
#define PATIENCE_US (100 * US_PER_MS)

static Chore next_chore;
static uint32_t next_at_us;

static bool belongs_on_air(void) {
  return node.settings.role != ROLE_UNCONFIGURED && clock_source() != CLOCK_SOURCE_BARE;
}

static void send_status(void) {
  StatusMessage status = node_status();
  serial_send(MESSAGE_TYPE_STATUS, &status, sizeof status);
}

// The radio's clock starts again, so the core must too.
static void start_radio(void) {
  ranging_stop();
  node.radio_state = chip_start((uint8_t)node.settings.radio.crystal_trim);
  if (node.radio_state != RADIO_STATE_READY) return;
  node.sensors = chip_read_sensors();
  if (belongs_on_air()) ranging_start();
}

static void restart_radio(void) {
  counters.radio_restarts++;
  start_radio();
}

static void check_chip(void) {
  if (node.radio_state != RADIO_STATE_READY) {
    start_radio();
  } else if (!chip_is_as_left()) {
    restart_radio();
  } else if (belongs_on_air() && !ranging_is_running()) {
    ranging_start();
  }
}

static void do_chore(Chore chore) {
  if (chore == CHECK_CHIP) check_chip();
  if (chore == READ_SENSORS && node.radio_state == RADIO_STATE_READY) node.sensors = chip_read_sensors();
  if (chore == REPORT_HEALTH && ranging_is_running()) ranging_report_health();
  if (chore == SEND_STATUS) {
    node.uptime_s++;
    send_status();
  }
}

static void show_state(void) {
  static uint32_t frames_before;
  bool has_traffic = counters.frames_received != frames_before;
  frames_before = counters.frames_received;
  panel_show(has_traffic && next_chore % 2 == 0, !ranging_is_running());
}

void chores_start(void) {
  start_radio();
  send_status();
  next_at_us = timer_now_us() + CHORE_PERIOD_US;
}

static bool has_time(void) {
  if (!ranging_is_running()) return true;
  uint32_t done_us = timer_now_us() + CHORE_ROOM_US;
  return ranging_deadline_us(done_us) == done_us && radio_is_quiet();
}

void chores_poll(void) {
  if (!timer_is_due(next_at_us) || !(has_time() || timer_is_due(next_at_us + PATIENCE_US))) return;
  if (ranging_is_running() && !radio_check()) restart_radio();
  do_chore(next_chore);
  show_state();
  next_chore = (next_chore + 1) % CHORES;
  next_at_us += CHORE_PERIOD_US;
}
