#include "test/sanitized/fake_board.h"

#include <string.h>

#include "board/counters.h"
#include "board/uart.h"
#include "node/management.h"
#include "node/node.h"
#include "node/ranging.h"
#include "node/relay.h"
#include "runtime/arena.h"
#include "runtime/core.h"
#include "test/sanitized/harness.h"

BoardCounters counters;
Node node = {.address = 0x12345678};
static const uint8_t module[] = {0, 'a', 's', 'm'};
const Module core_built_in[] = {{module, sizeof module}, {module, sizeof module}};
const size_t core_built_in_count = sizeof core_built_in / sizeof core_built_in[0];

static const uint8_t *unread;
static size_t unread_bytes;
static WireMessage sent;
static bool has_sent;

StatusMessage node_status(void) { return (StatusMessage){.firmware_version = FIRMWARE_VERSION, .counters = counters}; }

bool ranging_is_running(void) { return random_below(2); }

bool ranging_core_spoke(void) { return true; }

uint8_t *arena_lend(void) {
  static uint8_t arena[MAX_MODULE_BYTES] = {0};
  return arena;
}

void management_obey(const Request *request, size_t length, bool is_trusted, Answer *answer) {
  request_answer(request, length, is_trusted, answer);
}

// The board is off the air, so nothing gets this far.
CommandResult relay_begin(const WireMessage *command) { check_failed("relayed", __FILE__, command->header.type); }

void uart_poll(void) {}

void ranging_command(const uint8_t *bytes, size_t length) {
  uint8_t frame[MAX_FRAME_BYTES];
  memcpy(frame, bytes, length);
  tally("to the core");
}

void fake_uart_feed(const uint8_t *bytes, size_t length) {
  unread = bytes;
  unread_bytes = length;
}

bool uart_read(uint8_t *byte) {
  if (unread_bytes == 0) return false;
  unread_bytes--;
  *byte = *unread++;
  return true;
}

bool uart_write(const uint8_t *bytes, size_t length) {
  static WireDecoder decoder;
  CHECK(!has_sent);
  for (size_t at = 0; at < length; at++) has_sent = wire_decode(&decoder, bytes[at], &sent) == WIRE_MESSAGE;
  CHECK(has_sent);
  return true;
}

bool fake_uart_take(WireMessage *message) {
  bool is_there = has_sent;
  *message = sent;
  has_sent = false;
  return is_there;
}

StoredSettings random_settings(void) {
  StoredSettings stored = {.version = SETTINGS_VERSION};
  Settings *settings = &stored.settings;
  random_fill(settings, sizeof *settings);
  settings->role = ROLE_ANCHOR;
  settings->id = (uint16_t)random_below(BROADCAST_ID);
  settings->baud = DEFAULT_BAUD;
  settings->radio = (RadioSettings){.channel = 5, .prf_mhz = 64, .preamble_code = 9, .preamble_symbols = 128};
  settings->schedule =
      (Schedule){.cycle_uus = 1, .response_spacing_uus = 1, .anchors_per_round = 4, .anchors_per_poll = 4};
  settings->beats.beat_uus = 0;
  settings->family = 0;
  settings->bias_row_count = MAX_BIAS_ROWS;
  settings->anchor_count = MAX_ANCHORS;
  return stored;
}
