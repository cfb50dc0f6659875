#include "link/serial.h"

#include <string.h>

#include "board/counters.h"
#include "board/uart.h"

// About 15 us of work, so that a burst from the host cannot delay an answer on the air.
#define MAX_BYTES_PER_CALL 16

static WireHeader next_header = {.version = WIRE_VERSION};
static WireDecoder decoder;

void serial_begin_session(uint16_t session) {
  next_header.session = session;
  next_header.sequence = 0;
}

static size_t encode(uint8_t type, const void *payload, size_t length, uint8_t frame[WIRE_MAX_FRAME_BYTES]) {
  next_header.type = type;
  WireMessage message = {next_header, payload, length};
  next_header.sequence++;
  return wire_encode(&message, frame);
}

void serial_send(uint8_t type, const void *payload, size_t length) {
  uint8_t frame[WIRE_MAX_FRAME_BYTES];
  if (!uart_write(frame, encode(type, payload, length, frame))) counters.serial_drops++;
}

void serial_reply(WireHeader command, CommandResult result, const void *data, size_t length) {
  uint8_t payload[MAX_PAYLOAD_BYTES], frame[WIRE_MAX_FRAME_BYTES];
  *(ReplyMessage *)payload = (ReplyMessage){command.session, command.sequence, (uint8_t)result};
  if (length > 0) memcpy(payload + sizeof(ReplyMessage), data, length);
  size_t frame_length = encode(MESSAGE_TYPE_REPLY, payload, sizeof(ReplyMessage) + length, frame);
  while (!uart_write(frame, frame_length)) uart_poll();
}

SerialResult serial_receive(WireMessage *message) {
  for (int count = 0; count < MAX_BYTES_PER_CALL; count++) {
    uint8_t byte;
    if (!uart_read(&byte)) return SERIAL_EMPTY;
    WireResult result = wire_decode(&decoder, byte, message);
    if (result == WIRE_MESSAGE) return SERIAL_MESSAGE;
    if (result == WIRE_DAMAGED) counters.serial_errors++;
  }
  return SERIAL_BUSY;
}
