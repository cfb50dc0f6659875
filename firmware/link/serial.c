#include "link/serial.h"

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

void serial_send(uint8_t type, const void *payload, size_t length) {
  uint8_t frame[WIRE_MAX_FRAME_BYTES];
  next_header.type = type;
  WireMessage message = {next_header, payload, length};
  next_header.sequence++;
  if (!uart_write(frame, wire_encode(&message, frame))) counters.serial_drops++;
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
