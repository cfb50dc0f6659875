// What is done about once a second, in pieces short enough to fit between frames; and recovery from faults.
#pragma once

// Starts the radio, and the core if the node is to be on the air.
void chores_start(void);
// The same again, at any later time.
void chores_start_radio(void);
void chores_poll(void);
