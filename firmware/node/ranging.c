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
#include "storage/settings.h"
#include "update/update.h"

// A host waits 4 ms for an answer. While it is at work, a core that takes longer than this gets a tenth of the time.
#define LONGEST_MUTED_WAKE_US 1000
#define REST_PER_SLOW_WAKE 9

// NULL while no core runs.
static Mailbox *mailbox;
// Negative for never.
static int64_t wake_at_ticks = -1;
// The core's deadline is in radio time, which takes an SPI transaction to read; this is when to look next.
static uint32_t look_at_us;
static bool is_muted, has_spoken, has_sent;

void ranging_stop(void) {
  mailbox = NULL;
  wake_at_ticks = -1;
}

bool ranging_is_running(void) { return mailbox && !update_holds_core(); }

bool ranging_core_spoke(void) { return ranging_is_running() && has_spoken; }

void ranging_mute(bool mutes) { is_muted = mutes; }

bool ranging_seems_deaf(void) {
  static uint32_t frames_before;
  static bool was_deaf;
  CoreSource source = update_core_source();
  bool is_deaf = has_sent && counters.frames_received == frames_before &&
                 (source == CORE_SOURCE_STORED || source == CORE_SOURCE_ON_TRIAL);
  // Once may be a round that began just before this call.
  bool stays_deaf = is_deaf && was_deaf;
  frames_before = counters.frames_received;
  was_deaf = is_deaf;
  has_sent = false;
  return stays_deaf;
}

static bool is_sound(CoreFault fault) {
  if (fault == CORE_FAULT_NONE) return true;
  if (update_note_fault(fault)) node.core_fault = fault;
  if (fault != CORE_FAULT_LACKS_SCHEME) counters.core_restarts++;
  ranging_stop();
  return false;
}

static bool run(CoreEvent event) {
  if (!is_sound(core_run(event))) return false;
  const CoreOutput *output = &mailbox->output;
  if (output->frame_length > 0 && !is_muted) {
    radio_send(output->frame, output->frame_length, output->send_at_ticks);
    has_sent = true;
  }
  if (output->message_length > 0) {
    serial_send((uint8_t)output->message_type, output->message, output->message_length);
    has_spoken = true;
  }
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

static void start_core(void) {
  const Family family = settings_family(&node.settings);
  Record module = update_core(family);
  uint32_t crc = crc32(module.data, module.length);
  // Another core's faults are not this one's, though they stay on show while the built-in core stands in for it.
  if (crc != node.core_crc && update_core_source() != CORE_SOURCE_FELL_BACK) node.core_fault = CORE_FAULT_NONE;
  node.core_crc = crc;
  system_note_trial(update_core_source() == CORE_SOURCE_ON_TRIAL);
  has_spoken = false;
  if (!is_sound(core_load(module.data, module.length))) return;
  if (!is_sound(core_serves(family) ? CORE_FAULT_NONE : CORE_FAULT_LACKS_SCHEME)) return;
  mailbox = core_mailbox();
  mailbox->settings = node.settings;
  mailbox->seed = node.address;
  // A frame that came while the core was compiled is older than the core's clock.
  radio_open(&node.settings.radio);
  serial_begin_session(system_next_session());
  if (run_with_sensors(CORE_EVENT_START)) run_with_sensors(CORE_EVENT_HEALTH);
}

void ranging_start(void) {
  ranging_stop();
  // A stored core that cannot start gives way after a few tries. The built-in one is tried again by a chore.
  for (bool has_fallback = true; has_fallback && !mailbox && !update_holds_core();) {
    has_fallback = update_core_source() == CORE_SOURCE_STORED;
    start_core();
  }
}

void ranging_receive(const CoreInput *input) {
  if (!ranging_is_running() || is_muted) return;
  memcpy(&mailbox->input, input, offsetof(CoreInput, frame) + input->reception.length);
  if (!run(CORE_EVENT_RECEIVED)) ranging_start();
}

// A slow core must not make an answer to the host late.
static bool wants_wake(void) { return wake_at_ticks >= 0 && ranging_is_running() && !(is_muted && radio_is_sending()); }

void ranging_poll(void) {
  if (!wants_wake() || !timer_is_due(look_at_us)) return;
  int64_t now_ticks = radio_now_ticks();
  int32_t ahead_uus = radio_uus_between(now_ticks, wake_at_ticks);
  if (ahead_uus >= 0) {
    // Taken as microseconds this is 2.6 % short, more than the processor's clock can be off: the look is never late.
    look_at_us = timer_now_us() + (uint32_t)ahead_uus;
    return;
  }
  wake_at_ticks = -1;
  mailbox->input.ticks = now_ticks;
  const uint32_t woken_us = timer_now_us();
  if (!run(CORE_EVENT_WAKE)) {
    ranging_start();
  } else if (is_muted) {
    const uint32_t took_us = timer_now_us() - woken_us;
    if (took_us > LONGEST_MUTED_WAKE_US) look_at_us = timer_now_us() + REST_PER_SLOW_WAKE * took_us;
  }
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
  return wants_wake() ? timer_earlier(look_at_us, other_us) : other_us;
}
