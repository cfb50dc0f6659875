// The slack of a send is how much later its frame could have been loaded, and still have left on time.
#pragma once
#include <stdint.h>

void slack_note(int32_t slack_us);
// Call once a second. What is old is forgotten, so that one stall does not hide how the board does now.
void slack_age(void);
// Of the last SLACK_MEMORY_S or up to twice that. NO_SLACK if there was no send.
int16_t slack_least_us(void);
