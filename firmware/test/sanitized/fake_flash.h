// board/flash.h in memory. Programming a word that is not erased, or one outside the sectors, fails the run.
#pragma once
#include "board/flash.h"

// Small, so that sectors change often.
#define FAKE_SECTOR_WORDS 1024

typedef struct {
  uint32_t sectors[FLASH_SECTORS][FAKE_SECTOR_WORDS];
} FlashContents;

// How much of an operation is done when the power goes.
typedef enum { TEAR_NOTHING, TEAR_FEW_BITS, TEAR_HALF, TEAR_NEARLY_ALL, TEAR_ALL, TEARS } Tear;

extern unsigned fake_flash_erases;

void fake_flash_wipe(void);
void fake_flash_save(FlashContents *contents);
void fake_flash_restore(const FlashContents *contents);
// Runs `work`, and ends it in the middle of its nth flash operation, from 1. False if it has fewer.
bool fake_flash_cut_power(void (*work)(void), unsigned nth, Tear tear);
