#include "node/chores.h"

#include "board/counters.h"
#include "board/panel.h"
#include "board/timer.h"
#include "dw1000/radio.h"
#include "dw1000/slack.h"
#include "link/serial.h"
#include "node/hush.h"
#include "node/node.h"
#include "node/ranging.h"
#include "update/update.h"

typedef enum { CHECK_CHIP, READ_SENSORS, REPORT_HEALTH, SEND_STATUS, CHORES } Chore;
#define CHORE_PERIOD_US (US_PER_S / CHORES)
// Longer than the longest chore.
#define CHORE_ROOM_US 150
// On an air that is never quiet, a chore is done after this long anyway.
#define PATIENCE_US (100 * US_PER_MS)

// Soon after a frame or a wake-up, either sensor's reading can lose its top bit, which is worth 146 degrees or 0.74 V.
// No radio works this cold.
#define COLDEST_C (-40)
#define HOTTEST_C 125
// A failing supply can truly fall by as much, so such a fall is believed once it has lasted for so many readings.
#define DOUBTFUL_FALL_V 0.5f
#define READINGS_TO_BELIEVE 20
// The data sheet's limit. At a start there is no earlier reading to compare with, so one below this is repeated.
#define LEAST_SUPPLY_V 2.8f
#define READINGS_AT_START 4

static Chore next_chore;
static uint32_t next_at_us;
static bool is_converting;
static uint32_t converted_at_us;
static unsigned doubtful_falls;

static bool is_plausible_c(float temperature_c) { return temperature_c > COLDEST_C && temperature_c < HOTTEST_C; }

static void read_first_sensors(void) {
  doubtful_falls = 0;
  for (int reading = 0; reading < READINGS_AT_START; reading++) {
    chip_start_sensors();
    timer_wait_us(CONVERSION_US);
    node.sensors = chip_read_sensors();
    if (is_plausible_c(node.sensors.temperature_c) && node.sensors.supply_v >= LEAST_SUPPLY_V) return;
  }
}

static void start_sensors(void) {
  chip_start_sensors();
  is_converting = true;
  converted_at_us = timer_now_us() + CONVERSION_US + 1;
}

// The core corrects ranges by these, so the last good reading stands in for one that cannot be true.
static void finish_sensors(void) {
  is_converting = false;
  const Sensors sensors = chip_read_sensors();
  if (is_plausible_c(sensors.temperature_c)) node.sensors.temperature_c = sensors.temperature_c;
  if (sensors.supply_v < node.sensors.supply_v - DOUBTFUL_FALL_V && ++doubtful_falls < READINGS_TO_BELIEVE) return;
  doubtful_falls = 0;
  node.sensors.supply_v = sensors.supply_v;
}

static void send_status(void) {
  StatusMessage status = node_status();
  serial_send(MESSAGE_TYPE_STATUS, &status, sizeof status);
}

// The radio's clock starts again, so the core must too.
void chores_start_radio(void) {
  ranging_stop();
  node.is_on_air = is_converting = false;
  node.radio_state = chip_start(node.settings.radio.crystal_trim);
  if (node.radio_state != RADIO_STATE_READY) return;
  read_first_sensors();
  node.is_on_air = node_belongs_on_air();
  if (!node.is_on_air) return;
  ranging_start();
  if (!ranging_is_running()) radio_open(&node.settings.radio);
}

static void restart_radio(void) {
  counters.radio_restarts++;
  chores_start_radio();
}

static void check_chip(void) {
  if (node.radio_state != RADIO_STATE_READY) {
    chores_start_radio();
  } else if (!chip_is_as_left()) {
    restart_radio();
  } else if (node.is_on_air && !ranging_is_running()) {
    ranging_start();
  }
}

static void do_chore(Chore chore) {
  if (chore == CHECK_CHIP) check_chip();
  if (chore == READ_SENSORS && node.radio_state == RADIO_STATE_READY) start_sensors();
  if (chore == REPORT_HEALTH && ranging_is_running()) ranging_report_health();
  if (chore == SEND_STATUS) {
    node.uptime_s++;
    slack_age();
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
  chores_start_radio();
  send_status();
  next_at_us = timer_now_us() + CHORE_PERIOD_US;
}

static bool has_time(void) {
  if (!node.is_on_air) return true;
  uint32_t done_us = timer_now_us() + CHORE_ROOM_US;
  return ranging_deadline_us(done_us) == done_us && radio_is_quiet();
}

static bool is_time_for(uint32_t due_us) {
  return timer_is_due(due_us) && (has_time() || timer_is_due(due_us + PATIENCE_US));
}

void chores_poll(void) {
  if (is_converting) {
    if (is_time_for(converted_at_us)) finish_sensors();
    return;
  }
  if (!is_time_for(next_at_us)) return;
  if (node.is_on_air && !radio_check()) restart_radio();
  do_chore(next_chore);
  update_count_down(CHORE_PERIOD_US / US_PER_MS);
  if (ranging_seems_deaf()) hush_for(CHORE_PERIOD_US / US_PER_MS);
  show_state();
  next_chore = (next_chore + 1) % CHORES;
  next_at_us += CHORE_PERIOD_US;
}
