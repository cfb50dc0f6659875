#include "board/system.h"

#include <string.h>

#include "board/clock.h"
#include "board/stm32f401.h"

// A divider of 64 and 2,048 counts: 4.1 s, and still 2.8 s on the fastest oscillator. An erase stalls for up to 2 s.
#define WATCHDOG_PRESCALER 4u
#define WATCHDOG_RELOAD 2047u
#define CRASH_MARK 0xDEADC0DEu

// Start-up leaves this alone. Most RAM cells wake the same way each time, so chance is gathered from many.
__attribute__((section(".noinit"))) static volatile struct {
  uint32_t crash_mark;
  uint32_t session;
  uint32_t is_on_trial;
  uint32_t noise[32];
} kept;

static ResetCause reset_cause;

static ResetCause cause_of(uint32_t flags) {
  if (flags & (RCC_CSR_PORRSTF | RCC_CSR_BORRSTF)) return RESET_CAUSE_POWER;
  if (flags & RCC_CSR_IWDGRSTF) return RESET_CAUSE_WATCHDOG;
  if (flags & RCC_CSR_SFTRSTF) return kept.crash_mark == CRASH_MARK ? RESET_CAUSE_CRASH : RESET_CAUSE_SOFTWARE;
  return RESET_CAUSE_PIN;
}

void system_start(void) {
  IWDG->KR = IWDG_KEY_START;
  IWDG->KR = IWDG_KEY_UNLOCK;
  IWDG->PR = WATCHDOG_PRESCALER;
  IWDG->RLR = WATCHDOG_RELOAD;

  reset_cause = cause_of(RCC->CSR);
  RCC->CSR |= RCC_CSR_RMVF;
  kept.crash_mark = 0;
  if (reset_cause != RESET_CAUSE_POWER) return;
  for (size_t i = 0; i < sizeof kept.noise / sizeof kept.noise[0]; i++) {
    kept.session = kept.session * 31 + (kept.noise[i] ^ kept.noise[i] >> 16);
  }
}

void system_feed_watchdog(void) { IWDG->KR = IWDG_KEY_FEED; }

ResetCause system_reset_cause(void) { return reset_cause; }

void system_note_trial(bool is_on_trial) { kept.is_on_trial = is_on_trial; }

bool system_failed_outside_trial(void) {
  return (reset_cause == RESET_CAUSE_WATCHDOG || reset_cause == RESET_CAUSE_CRASH) && !kept.is_on_trial;
}

void system_read_chip_id(uint8_t id[CHIP_ID_BYTES]) {
  uint32_t words[CHIP_ID_BYTES / sizeof(uint32_t)] = {0};
  // A chip whose PLL never locks may not be an F401 at all, and reading an id that is not there is a fault.
  if (clock_source() != CLOCK_SOURCE_BARE) {
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) words[i] = UNIQUE_ID[i];
  }
  memcpy(id, words, sizeof words);
}

uint16_t system_next_session(void) { return (uint16_t)++kept.session; }

_Noreturn void system_restart(void) {
  __asm__ volatile("dsb" ::: "memory");
  SCB_AIRCR = SCB_AIRCR_RESET;
  for (;;) __asm__ volatile("dsb");
}

__attribute__((used)) _Noreturn void system_crash(void) {
  kept.crash_mark = CRASH_MARK;
  system_restart();
}
