// Random messages and noise on the serial line.
#include <stdlib.h>
#include <string.h>

#include "dw1000/tuning.h"
#include "link/serial.h"
#include "node/commands.h"
#include "storage/records.h"
#include "storage/settings.h"
#include "test/sanitized/fake_board.h"
#include "test/sanitized/harness.h"

#define ROUNDS 3000

// Whether the last of the bytes completes a message.
static bool receive(const uint8_t *bytes, size_t length, WireMessage *message) {
  fake_uart_feed(bytes, length);
  SerialResult result;
  do result = serial_receive(message);
  while (result == SERIAL_BUSY);
  return result == SERIAL_MESSAGE;
}

static void receive_noise(void) {
  uint8_t noise[3 * WIRE_MAX_FRAME_BYTES];
  size_t length = random_below(sizeof noise);
  random_fill(noise, length);
  noise[length] = 0;
  WireMessage message;
  CHECK(!receive(noise, length + 1, &message));
}

void check_wire(void) {
  for (int round = 0; round < ROUNDS; round++) {
    uint8_t payload[MAX_PAYLOAD_BYTES], frame[WIRE_MAX_FRAME_BYTES];
    WireMessage got, sent = {.payload = payload, .length = (size_t)round % (MAX_PAYLOAD_BYTES + 1)};
    random_fill(&sent.header, sizeof sent.header);
    random_fill(payload, sent.length);
    size_t length = wire_encode(&sent, frame);
    CHECK(memchr(frame, 0, length) == frame + length - 1);

    receive_noise();
    CHECK(receive(frame, length, &got));
    CHECK(memcmp(&got.header, &sent.header, sizeof got.header) == 0);
    CHECK(got.length == sent.length && memcmp(got.payload, payload, got.length) == 0);
    frame[random_below((uint32_t)length - 1)] ^= (uint8_t)(1 << random_below(8));
    CHECK(!receive(frame, length, &got));
    tally("messages");
  }
}

static WireMessage random_command(uint8_t payload[MAX_PAYLOAD_BYTES]) {
  const size_t lengths[] = {0, sizeof(StoredSettings), random_below(8), random_below(MAX_PAYLOAD_BYTES + 1)};
  WireMessage command = {.length = lengths[random_below(4)]};
  random_fill(&command.header, sizeof command.header);
  if (random_below(8) > 0) command.header.version = WIRE_VERSION;
  if (random_below(8) > 0) command.header.type = (uint8_t)(COMMAND_GET_STATUS + random_below(8));
  random_fill(payload, MAX_PAYLOAD_BYTES);
  // Nearly right, or the first check would stop them all.
  StoredSettings stored = random_settings();
  memcpy(payload, &stored, sizeof stored);
  for (uint32_t changes = random_below(20); changes > 0; changes--)
    random_fill(payload + random_below(sizeof stored), 1);
  return command;
}

static void check_stored(const uint8_t *expected) {
  Settings settings;
  records_open();
  CHECK(settings_load(&settings) == SETTINGS_STATE_LOADED);
  CHECK(memcmp(&settings, expected + offsetof(StoredSettings, settings), sizeof settings) == 0);
  // Whatever is accepted must be safe to look up in the radio's tables.
  tuning_for(&settings.radio);
}

void check_commands(void) {
  StoredSettings stored = random_settings();
  records_open();
  CHECK(settings_store((const uint8_t *)&stored, sizeof stored) == COMMAND_RESULT_DONE);
  for (int round = 0; round < ROUNDS; round++) {
    uint8_t payload[MAX_PAYLOAD_BYTES];
    WireMessage answer, command = random_command(payload);
    uint8_t *copy = exact_copy(payload, command.length);
    command.payload = copy;
    bool restarts = commands_execute(&command);
    free(copy);
    if (restarts) memcpy(&stored, payload, sizeof stored);
    check_stored((const uint8_t *)&stored);

    bool is_answered = fake_uart_take(&answer);
    CHECK(is_answered == (command.header.type >= COMMAND_GET_STATUS));
    if (!is_answered) continue;
    const ReplyMessage *reply = (const ReplyMessage *)answer.payload;
    CHECK(answer.header.type == MESSAGE_TYPE_REPLY && answer.length >= sizeof *reply);
    CHECK(reply->session == command.header.session && reply->sequence == command.header.sequence);
    if (restarts) tally("stored");
    if (reply->result == COMMAND_RESULT_INVALID_SETTINGS) tally("invalid");
    if (command.header.type != COMMAND_GET_SETTINGS || reply->result != COMMAND_RESULT_DONE) continue;
    CHECK(answer.length == sizeof *reply + sizeof stored && memcmp(reply + 1, &stored, sizeof stored) == 0);
    tally("read");
  }
}
