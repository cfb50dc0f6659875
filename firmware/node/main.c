// One image for every role. A single loop serves the radio first, then the core's deadline, then everything else.
#include "board/clock.h"
#include "board/panel.h"
#include "board/sleep.h"
#include "board/system.h"
#include "board/timer.h"
#include "board/uart.h"
#include "dw1000/radio.h"
#include "link/crc32.h"
#include "link/serial.h"
#include "node/chores.h"
#include "node/commands.h"
#include "node/node.h"
#include "node/ranging.h"
#include "runtime/core.h"
#include "storage/records.h"
#include "storage/settings.h"

static void load_settings(Switches switches) {
  records_open();
  node.settings.baud = DEFAULT_BAUD;
  bool ignores_flash = switches.listener && switches.report;
  node.settings_state = ignores_flash ? SETTINGS_STATE_NONE : settings_load(&node.settings);
  if (node.settings_state != SETTINGS_STATE_LOADED) return;
  if (switches.listener) node.settings.role = ROLE_LISTENER;
  if (switches.listener || switches.report) node.settings.reports_over_usb = true;
}

static void start(void) {
  system_start();
  clock_start();
  chip_connect_pins();
  load_settings(panel_start());
  system_read_chip_id(node.chip_id);
  node.core_crc = crc32(core_built_in_module, core_built_in_module_length);
  uart_start(node.settings.baud);
  serial_begin_session(system_next_session());
  sleep_start();
  chores_start();
}

static void serve_radio(void) {
  static CoreInput input;
  if (!ranging_is_running()) return;
  if (radio_poll(&input)) ranging_receive(&input);
  ranging_poll();
}

// False once there is nothing more to read.
static bool serve_host(void) {
  WireMessage command;
  SerialResult result = serial_receive(&command);
  if (result == SERIAL_MESSAGE && commands_execute(&command)) {
    uart_drain();
    system_restart();
  }
  return result != SERIAL_EMPTY;
}

int main(void) {
  start();
  for (;;) {
    system_feed_watchdog();
    serve_radio();
    bool is_busy = serve_host();
    chores_poll();
    uart_poll();
    uint32_t deadline_us = timer_now_us() + UART_POLL_PERIOD_US;
    if (ranging_is_running()) deadline_us = radio_deadline_us(ranging_deadline_us(deadline_us));
    if (!is_busy) sleep_until(deadline_us);
  }
}
