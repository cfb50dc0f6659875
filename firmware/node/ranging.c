#include "node/ranging.h"

#include <string.h>

#include "board/counters.h"
#include "board/system.h"
#include "board/timer.h"
#include "dw1000/radio.h"
#include "link/crc32.h"
#include "link/serial.h"
#include "node/node.h"
#include "runtime/core.h"

// NULL while no core runs.
static Mailbox *mailbox;
// Negative for never.
static int64_t wake_at_ticks = -1;
// The core's deadline is in radio time, which takes an SPI transaction to read; this is when to look next.
static uint32_t look_at_us;

void ranging_stop(void) {
  mailbox = NULL;
  wake_at_ticks = -1;
}

bool ranging_is_running(void) { return mailbox != NULL; }

static bool is_sound(CoreFault fault) {
  if (fault == CORE_FAULT_NONE) return true;
  node.core_fault = fault;
  counters.core_restarts++;
  ranging_stop();
  return false;
}

static bool run(CoreEvent event) {
  if (!is_sound(core_run(event))) return false;
  const CoreOutput *output = &mailbox->output;
  if (output->frame_length > 0) radio_send(output->frame, output->frame_length, output->send_at_ticks);
  if (output->message_length > 0) serial_send((uint8_t)output->message_type, output->message, output->message_length);
  if (output->wake_at_ticks != wake_at_ticks) {
    wake_at_ticks = output->wake_at_ticks;
    look_at_us = timer_now_us();
  }
  return true;
}

static bool run_with_sensors(CoreEvent event) {
  mailbox->input.temperature_c = node.sensors.temperature_c;
  mailbox->input.supply_v = node.sensors.supply_v;
  mailbox->input.ticks = radio_now_ticks();
  return run(event);
}

void ranging_start(void) {
  ranging_stop();
  if (!is_sound(core_load(core_built_in_module, core_built_in_module_length))) return;
  mailbox = core_mailbox();
  mailbox->settings = node.settings;
  // Boards of one batch share most of their id's bits.
  mailbox->seed = crc32(node.chip_id, CHIP_ID_BYTES);
  // A frame that came while the core was compiled is older than the core's clock.
  radio_open(&node.settings.radio);
  serial_begin_session(system_next_session());
  if (run_with_sensors(CORE_EVENT_START)) run_with_sensors(CORE_EVENT_HEALTH);
}

void ranging_receive(const CoreInput *input) {
  memcpy(&mailbox->input, input, offsetof(CoreInput, frame) + input->reception.length);
  if (!run(CORE_EVENT_RECEIVED)) ranging_start();
}

void ranging_poll(void) {
  if (wake_at_ticks < 0 || !timer_is_due(look_at_us)) return;
  int64_t now_ticks = radio_now_ticks();
  int32_t ahead_uus = radio_uus_between(now_ticks, wake_at_ticks);
  if (ahead_uus >= 0) {
    // Taken as microseconds this is 2.6 % short, more than the processor's clock can be off: the look is never late.
    look_at_us = timer_now_us() + (uint32_t)ahead_uus;
    return;
  }
  wake_at_ticks = -1;
  mailbox->input.ticks = now_ticks;
  if (!run(CORE_EVENT_WAKE)) ranging_start();
}

void ranging_report_health(void) {
  if (!run_with_sensors(CORE_EVENT_HEALTH)) ranging_start();
}

void ranging_command(const uint8_t *bytes, size_t length) {
  memcpy(mailbox->input.frame, bytes, length);
  mailbox->input.reception.length = (uint16_t)length;
  if (!run_with_sensors(CORE_EVENT_COMMAND)) ranging_start();
}

uint32_t ranging_deadline_us(uint32_t other_us) {
  return wake_at_ticks < 0 ? other_us : timer_earlier(look_at_us, other_us);
}
