#include "node/relay.h"

#include <string.h>

#include "board/timer.h"
#include "dw1000/radio.h"
#include "link/serial.h"
#include "node/hush.h"
#include "node/node.h"
#include "node/requests.h"

static struct {
  bool is_busy;
  WireHeader command;
  ToAir order;
  uint8_t frame[MAX_FRAME_BYTES];
  size_t length;
  bool is_listening;
  uint32_t end_us;
  uint8_t reply[MAX_REPLY_BYTES];
  size_t reply_length;
} relay;
static bool is_retuned;

static void send_again(void) {
  relay.order.repeats--;
  radio_send_soon(relay.frame, relay.length, 0);
}

static void take_radio(const Request *request) {
  // This also drops whatever the core has waiting.
  radio_open(&relay.order.radio);
  // The trim is set only when the chip starts.
  relay.order.radio.crystal_trim = node.settings.radio.crystal_trim;
  is_retuned = memcmp(&relay.order.radio, &node.settings.radio, sizeof relay.order.radio) != 0;
  send_again();
  // This board may be among those that the chunks are for.
  Answer unused;
  if (request->header.kind == MANAGE_KIND_CHUNK) request_answer(request, relay.length, false, &unused);
  hush_for_request(request);
}

CommandResult relay_begin(const WireMessage *command) {
  if (command->length < sizeof(ToAir) || command->length > sizeof(ToAir) + MAX_FRAME_BYTES)
    return COMMAND_RESULT_BAD_LENGTH;
  const ToAir *order = (const ToAir *)command->payload;
  const size_t length = command->length - sizeof *order;
  const Request *request = request_in(command->payload + sizeof *order, length);
  if ((length > 0) != (request != NULL) || (length > 0) != (order->repeats > 0)) return COMMAND_RESULT_BAD_LENGTH;
  if (request && !tuning_exists(&order->radio)) return COMMAND_RESULT_INVALID_SETTINGS;
  // The host repeats a command whose Reply is slow to come.
  if (relay.is_busy && memcmp(&relay.command, &command->header, sizeof relay.command) == 0) return COMMAND_RESULT_DONE;

  relay.is_busy = true;
  relay.is_listening = false;
  relay.command = command->header;
  relay.order = *order;
  relay.length = length;
  relay.reply_length = sizeof(FromAir);
  memcpy(relay.frame, order + 1, length);
  if (request) take_radio(request);
  return COMMAND_RESULT_DONE;
}

void relay_receive(const uint8_t *frame, size_t length) {
  const ManageHeader *asked = (const ManageHeader *)relay.frame, *answer = (const ManageHeader *)frame;
  if (!relay.is_busy || relay.length == 0 || answer->round != asked->round) return;
  if (relay.reply_length + 1 + length > sizeof relay.reply) return;
  relay.reply[relay.reply_length++] = (uint8_t)length;
  memcpy(relay.reply + relay.reply_length, frame, length);
  relay.reply_length += length;
  if (answer->node == asked->node) relay.end_us = timer_now_us();
}

bool relay_poll(void) {
  if (!relay.is_busy) return false;
  if (!relay.is_listening) {
    if (relay.length > 0 && node.is_on_air) {
      if (radio_is_sending()) return true;
      if (relay.order.repeats > 0) {
        send_again();
        return true;
      }
    }
    relay.is_listening = true;
    relay.end_us = timer_now_us() + relay.order.listen_ms * US_PER_MS;
  }
  if (!timer_is_due(relay.end_us)) return relay.length > 0;
  relay.is_busy = false;
  *(FromAir *)relay.reply = (FromAir){timer_now_us()};
  serial_reply(relay.command, COMMAND_RESULT_DONE, relay.reply, relay.reply_length);
  return false;
}

uint32_t relay_deadline_us(uint32_t other_us) {
  return relay.is_busy && relay.is_listening ? timer_earlier(relay.end_us, other_us) : other_us;
}

void relay_tune_back(void) {
  if (is_retuned && node.is_on_air) radio_open(&node.settings.radio);
  is_retuned = false;
}
