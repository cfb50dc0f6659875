// Messages to and from the host.
#pragma once
#include "link/wire.h"

// Tells the host that time starts again from zero.
void serial_begin_session(uint16_t session);
// A message that does not fit the line's buffer is dropped and counted.
void serial_send(uint8_t type, const void *payload, size_t length);

// Answers the command with this header. It waits for room, so that no core can drown it out. `data` is at most
// MAX_REPLY_BYTES long.
#define MAX_REPLY_BYTES (MAX_PAYLOAD_BYTES - sizeof(ReplyMessage))
void serial_reply(WireHeader command, CommandResult result, const void *data, size_t length);

typedef enum { SERIAL_EMPTY, SERIAL_BUSY, SERIAL_MESSAGE } SerialResult;

// Reads a few of the bytes that have come; SERIAL_BUSY if there may be more. `message` is valid until the next call.
SerialResult serial_receive(WireMessage *message);
