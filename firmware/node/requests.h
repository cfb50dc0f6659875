// Authenticates a host's requests, carries them out and writes the answers. No radio and no clock.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

typedef struct {
  union {
    ManageHeader header;
    AboutAnswer about;
    StateAnswer state;
    SpiAnswer spi;
  };
  // Zero: there is none.
  size_t length;
  uint32_t delay_uus;
} Answer;

// The frame's header if it is a request or an answer, and NULL if it is the core's business.
static inline const ManageHeader *management_header(const uint8_t *frame, size_t length) {
  const ManageHeader *header = (const ManageHeader *)frame;
  return length >= sizeof *header && header->kind >> 4 == 0 && header->control == FRAME_CONTROL ? header : NULL;
}

// NULL unless the frame is a request.
const Request *request_in(const uint8_t *frame, size_t length);
void request_begin_answer(const Request *request, ManageKind kind, size_t length, Answer *answer);
// What comes over USB `is_trusted`: it needs no key.
void request_answer(const Request *request, size_t length, bool is_trusted, Answer *answer);
