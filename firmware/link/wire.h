// Framing on the serial line: COBS(header, payload, CRC-32), then a zero. See docs/reference/serial.md. No I/O.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

#define WIRE_MAX_BODY_BYTES (sizeof(WireHeader) + MAX_PAYLOAD_BYTES + sizeof(uint32_t))
#define WIRE_MAX_FRAME_BYTES (WIRE_MAX_BODY_BYTES + WIRE_MAX_BODY_BYTES / 254 + 2)

typedef struct {
  WireHeader header;
  const uint8_t *payload;
  size_t length;
} WireMessage;

// Returns the frame's length. The payload must not be longer than MAX_PAYLOAD_BYTES.
size_t wire_encode(const WireMessage *message, uint8_t frame[WIRE_MAX_FRAME_BYTES]);

// Starts as all zeros.
typedef struct {
  uint8_t body[WIRE_MAX_BODY_BYTES];
  // Goes on past the buffer's size, to mark a frame as too long.
  size_t length;
  uint8_t block_code, left_in_block;
} WireDecoder;

typedef enum { WIRE_INCOMPLETE, WIRE_MESSAGE, WIRE_DAMAGED } WireResult;

// On WIRE_MESSAGE, `message` points into the decoder until the next call. Its version is not checked.
WireResult wire_decode(WireDecoder *decoder, uint8_t byte, WireMessage *message);
