#include "board/flash.h"

#include "board/stm32f401.h"
#include "board/system.h"

#define FIRST_SECTOR_NUMBER 6u
#define FIRST_SECTOR ((const uint32_t *)0x08040000)
#define SECTOR_WORDS (128 * 1024 / sizeof(uint32_t))

const uint32_t *flash_sector(int sector) { return FIRST_SECTOR + (size_t)sector * SECTOR_WORDS; }

size_t flash_sector_words(void) { return SECTOR_WORDS; }

static void begin(uint32_t operation) {
  system_feed_watchdog();
  FLASH->KEYR = FLASH_KEY1;
  FLASH->KEYR = FLASH_KEY2;
  FLASH->SR = FLASH_SR_ERRORS;
  FLASH->CR = FLASH_CR_PSIZE_32 | operation;
}

static bool finish(void) {
  __asm__ volatile("dsb" ::: "memory");
  while (FLASH->SR & FLASH_SR_BSY) continue;
  FLASH->CR = FLASH_CR_LOCK;
  // The data cache may still hold what was there before, and can be emptied only while it is off.
  uint32_t access = FLASH->ACR;
  FLASH->ACR = access & ~FLASH_ACR_DCEN;
  FLASH->ACR = (access & ~FLASH_ACR_DCEN) | FLASH_ACR_DCRST;
  FLASH->ACR = access & ~FLASH_ACR_DCEN;
  FLASH->ACR = access;
  system_feed_watchdog();
  return !(FLASH->SR & FLASH_SR_ERRORS);
}

bool flash_erase(int sector) {
  begin(FLASH_CR_SER | (FIRST_SECTOR_NUMBER + (uint32_t)sector) << FLASH_CR_SNB_SHIFT);
  FLASH->CR |= FLASH_CR_STRT;
  return finish();
}

bool flash_program(const uint32_t *word, uint32_t value) {
  Register *cell = (Register *)word;
  begin(FLASH_CR_PG);
  *cell = value;
  return finish() && *cell == value;
}
