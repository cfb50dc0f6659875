// A node whose sends are late gives no ranges, so nothing else would tell the host why. It says so by radio, and the
// board on USB passes that on.
#pragma once
#include <stddef.h>
#include <stdint.h>

void lateness_poll(void);
// For a frame of the kind MANAGE_KIND_LATE.
void lateness_receive(const uint8_t *frame, size_t length);
