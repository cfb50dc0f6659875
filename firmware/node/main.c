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
#include "node/management.h"
#include "node/node.h"
#include "node/ranging.h"
#include "storage/records.h"
#include "storage/settings.h"
#include "update/update.h"

static void start(void) {
  system_start();
  clock_start();
  chip_connect_pins();
  node.switches = panel_start();
  records_open();
  update_start(system_failed_outside_trial());
  node_load_settings();
  system_read_chip_id(node.chip_id);
  // Boards of one batch share most of their id's bits.
  node.address = crc32(node.chip_id, CHIP_ID_BYTES);
  const Record core = update_core(settings_family(&node.settings));
  node.core_crc = crc32(core.data, core.length);
  uart_start(node.settings.baud);
  serial_begin_session(system_next_session());
  sleep_start();
  chores_start();
}

static void serve_radio(void) {
  static CoreInput input;
  if (!node.is_on_air) return;
  if (radio_poll(&input)) {
    if (management_header(input.frame, input.reception.length)) {
      management_receive(&input);
    } else {
      ranging_receive(&input);
    }
  }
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
    if (management_poll()) chores_start_radio();
    chores_poll();
    uart_poll();
    uint32_t deadline_us = timer_now_us() + UART_POLL_PERIOD_US;
    if (node.is_on_air) deadline_us = management_deadline_us(radio_deadline_us(ranging_deadline_us(deadline_us)));
    if (!is_busy) sleep_until(deadline_us);
  }
}
