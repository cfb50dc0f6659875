// The independent watchdog.
#include "mcu.h"

enum { KR = 0x00, PR = 0x04, RLR = 0x08, SR = 0x0C };
enum { KEY_UNLOCK = 0x5555, KEY_REFRESH = 0xAAAA, KEY_START = 0xCCCC };

// The fastest that the nominal 32 kHz oscillator may run, so the soonest that the watchdog may bite.
#define LSI_HZ 47e3
#define MAX_RELOAD 0xFFFu
#define MAX_PRESCALER 6

static void count_down_from(Mcu *mcu, uint32_t reload) {
  const double now_s = mcu_now_s(mcu);
  mcu->watchdog.expires_s = now_s + (4u << mcu->watchdog.prescaler) * (reload + 1) / LSI_HZ;
  mcu_retime(mcu, now_s);
}

static bool read_watchdog(Mcu *mcu, uint32_t offset, uint32_t *value) {
  *value = offset == PR ? mcu->watchdog.prescaler : offset == RLR ? mcu->watchdog.reload : 0;
  return offset == PR || offset == RLR || offset == SR;
}

static bool write_watchdog(Mcu *mcu, uint32_t offset, uint32_t value) {
  Watchdog *watchdog = &mcu->watchdog;
  if (offset == KR) {
    const bool is_started = !isinf(watchdog->expires_s);
    watchdog->is_unlocked = value == KEY_UNLOCK;
    if (value == KEY_START && !is_started) count_down_from(mcu, MAX_RELOAD);
    if (value == KEY_REFRESH && is_started) count_down_from(mcu, watchdog->reload);
    return true;
  }
  if (offset != PR && offset != RLR) return false;
  if (!watchdog->is_unlocked) FAULT(mcu, "the watchdog was set up without its key");
  if (offset == RLR)
    watchdog->reload = value & MAX_RELOAD;
  else
    watchdog->prescaler = FIELD(value, 0, 3) > MAX_PRESCALER ? MAX_PRESCALER : FIELD(value, 0, 3);
  return true;
}

void watchdog_reset(Mcu *mcu) { mcu->watchdog = (Watchdog){.reload = MAX_RELOAD, .expires_s = INFINITY}; }

const Peripheral IWDG = {"IWDG", 0x40003000, 0x400, BUS_NONE, 0, read_watchdog, write_watchdog, NULL};
