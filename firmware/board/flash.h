// The two flash sectors that hold records. The processor stalls while they are written or erased.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FLASH_SECTORS 2
#define FLASH_ERASED_WORD 0xFFFFFFFFu

const uint32_t *flash_sector(int sector);
size_t flash_sector_words(void);
// Takes up to 2 s.
bool flash_erase(int sector);
// The word must be erased. False if it does not read back as `value`.
bool flash_program(const uint32_t *word, uint32_t value);
