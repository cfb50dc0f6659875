#include "dw1000/slack.h"

#include "layout.h"

static int16_t least_us = NO_SLACK, least_before_us = NO_SLACK;

void slack_note(int32_t slack_us) {
  if (slack_us >= NO_SLACK) slack_us = NO_SLACK - 1;
  if (slack_us < least_us) least_us = slack_us < INT16_MIN ? INT16_MIN : (int16_t)slack_us;
}

void slack_age(void) {
  static unsigned age_s;
  if (++age_s < SLACK_MEMORY_S) return;
  age_s = 0;
  least_before_us = least_us;
  least_us = NO_SLACK;
}

int16_t slack_least_us(void) { return least_us < least_before_us ? least_us : least_before_us; }
