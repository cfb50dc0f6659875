// The optional switches and lights.
#pragma once
#include <stdbool.h>

typedef struct {
  bool listener;
  bool report;
} Switches;

// Returns which switches are closed.
Switches panel_start(void);
void panel_show(bool traffic, bool fault);
