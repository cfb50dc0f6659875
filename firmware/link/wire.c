#include "link/wire.h"

#include <string.h>

#include "link/crc32.h"

// A COBS block with this code is full, and no zero is implied after it.
#define FULL_BLOCK 0xFF

static size_t stuff(const uint8_t *body, size_t length, uint8_t *frame) {
  uint8_t *code = frame, *next = frame + 1;
  for (const uint8_t *end = body + length; body < end;) {
    uint8_t byte = *body++;
    if (byte != 0) *next++ = byte;
    if (byte == 0 || (next - code == FULL_BLOCK && body < end)) {
      *code = (uint8_t)(next - code);
      code = next++;
    }
  }
  *code = (uint8_t)(next - code);
  *next++ = 0;
  return (size_t)(next - frame);
}

size_t wire_encode(const WireMessage *message, uint8_t frame[WIRE_MAX_FRAME_BYTES]) {
  uint8_t body[WIRE_MAX_BODY_BYTES];
  size_t crc_offset = sizeof(WireHeader) + message->length;
  memcpy(body, &message->header, sizeof(WireHeader));
  memcpy(body + sizeof(WireHeader), message->payload, message->length);
  uint32_t crc = crc32(body, crc_offset);
  memcpy(body + crc_offset, &crc, sizeof crc);
  return stuff(body, crc_offset + sizeof crc, frame);
}

static void append(WireDecoder *decoder, uint8_t byte) {
  if (decoder->length < WIRE_MAX_BODY_BYTES) decoder->body[decoder->length] = byte;
  if (decoder->length <= WIRE_MAX_BODY_BYTES) decoder->length++;
}

static WireResult unpack(const WireDecoder *decoder, WireMessage *message) {
  uint32_t crc;
  if (decoder->left_in_block > 0 || decoder->length > WIRE_MAX_BODY_BYTES) return WIRE_DAMAGED;
  if (decoder->length < sizeof(WireHeader) + sizeof crc) return WIRE_DAMAGED;
  size_t crc_offset = decoder->length - sizeof crc;
  memcpy(&crc, decoder->body + crc_offset, sizeof crc);
  if (crc != crc32(decoder->body, crc_offset)) return WIRE_DAMAGED;
  memcpy(&message->header, decoder->body, sizeof(WireHeader));
  message->payload = decoder->body + sizeof(WireHeader);
  message->length = crc_offset - sizeof(WireHeader);
  return WIRE_MESSAGE;
}

WireResult wire_decode(WireDecoder *decoder, uint8_t byte, WireMessage *message) {
  bool is_in_frame = decoder->block_code != 0;
  if (byte == 0) {
    WireResult result = is_in_frame ? unpack(decoder, message) : WIRE_INCOMPLETE;
    decoder->length = decoder->block_code = decoder->left_in_block = 0;
    return result;
  }
  if (decoder->left_in_block > 0) {
    append(decoder, byte);
    decoder->left_in_block--;
  } else {
    if (is_in_frame && decoder->block_code != FULL_BLOCK) append(decoder, 0);
    decoder->block_code = byte;
    decoder->left_in_block = byte - 1;
  }
  return WIRE_INCOMPLETE;
}
