// TIM2, counting up, with its first compare channel.
#include "mcu.h"

enum { CR1 = 0x00, DIER = 0x0C, SR = 0x10, EGR = 0x14, CNT = 0x24, PSC = 0x28, ARR = 0x2C, CCR1 = 0x34 };

#define CEN BIT(0)
#define URS BIT(2)
// The same bits in DIER, SR and EGR.
#define UPDATE BIT(0)
#define COMPARE BIT(1)
// So that rounding cannot leave the count one short at the very time of a tick.
#define TICK_MARGIN 1e-4

static uint64_t period_of(const Timer *timer) { return (uint64_t)timer->arr + 1; }

// From 1 to a whole period.
static uint64_t ticks_until(const Timer *timer, uint32_t count) {
  const uint64_t period = period_of(timer);
  return (count + period - timer->count % period - 1) % period + 1;
}

static double time_after_s(const Timer *timer, uint64_t ticks) {
  return (timer->cr1 & CEN) ? timer->origin_s + (double)(timer->ticks + ticks) * timer->tick_s : INFINITY;
}

static void advance(Mcu *mcu) {
  Timer *timer = &mcu->timer;
  if (!(timer->cr1 & CEN)) return;
  const uint64_t ticks = (uint64_t)((mcu_now_s(mcu) - timer->origin_s) / timer->tick_s + TICK_MARGIN);
  if (ticks <= timer->ticks) return;
  const uint64_t passed = ticks - timer->ticks;
  if (timer->ccr1 <= timer->arr && passed >= ticks_until(timer, timer->ccr1)) timer->sr |= COMPARE;
  if (passed >= ticks_until(timer, 0)) timer->sr |= UPDATE;
  timer->count = (uint32_t)((timer->count + passed) % period_of(timer));
  timer->ticks = ticks;
}

static void restart_ticks(Mcu *mcu) {
  Timer *timer = &mcu->timer;
  timer->origin_s = mcu_now_s(mcu);
  timer->ticks = 0;
  timer->tick_s = (timer->active_psc + 1) / mcu->rcc.timer_hz;
}

void timer_retune(Mcu *mcu) {
  advance(mcu);
  restart_ticks(mcu);
}

bool timer_line(Mcu *mcu) {
  advance(mcu);
  return mcu->timer.sr & mcu->timer.dier;
}

double timer_next_interrupt_s(const Mcu *mcu) {
  const Timer *timer = &mcu->timer;
  const bool compares = (timer->dier & COMPARE) && timer->ccr1 <= timer->arr;
  return fmin(compares ? time_after_s(timer, ticks_until(timer, timer->ccr1)) : INFINITY,
              (timer->dier & UPDATE) ? time_after_s(timer, ticks_until(timer, 0)) : INFINITY);
}

// A new prescaler takes effect only here.
static void generate_update(Mcu *mcu) {
  Timer *timer = &mcu->timer;
  timer->active_psc = timer->psc;
  timer->count = (uint32_t)mcu->port.timer_start;
  if (!(timer->cr1 & URS)) timer->sr |= UPDATE;
  restart_ticks(mcu);
}

static uint32_t *register_at(Timer *timer, uint32_t offset) {
  switch (offset) {
    case CR1:
      return &timer->cr1;
    case DIER:
      return &timer->dier;
    case SR:
      return &timer->sr;
    case CNT:
      return &timer->count;
    case PSC:
      return &timer->psc;
    case ARR:
      return &timer->arr;
    case CCR1:
      return &timer->ccr1;
    default:
      return NULL;
  }
}

static bool read_timer(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const uint32_t *stored = register_at(&mcu->timer, offset);
  advance(mcu);
  if (stored) *value = *stored;
  return stored != NULL;
}

static bool write_timer(Mcu *mcu, uint32_t offset, uint32_t value) {
  Timer *timer = &mcu->timer;
  uint32_t *stored = register_at(timer, offset);
  const uint32_t modelled = offset == CR1 ? CEN | URS : offset == DIER || offset == EGR ? UPDATE | COMPARE : UINT32_MAX;
  if (value & ~modelled) FAULT(mcu, "bits 0x%x of TIM2's register 0x%02x are not modelled", value & ~modelled, offset);
  nvic_latch(mcu);
  if (offset == EGR) {
    if (value & UPDATE) generate_update(mcu);
    timer->sr |= value & COMPARE;
    return true;
  }
  if (!stored) return false;
  if (!(timer->cr1 & CEN)) restart_ticks(mcu);
  *stored = offset == SR ? timer->sr & value : offset == PSC ? FIELD(value, 0, 16) : value;
  return true;
}

static double next_change_s(const Mcu *mcu, uint32_t offset) {
  return offset == CNT || offset == SR ? time_after_s(&mcu->timer, 1) : INFINITY;
}

void timer_reset(Mcu *mcu) { mcu->timer = (Timer){.arr = UINT32_MAX, .count = (uint32_t)mcu->port.timer_start}; }

const Peripheral TIM2 = {"TIM2", 0x40000000, 0x400, BUS_APB1, 0, read_timer, write_timer, next_change_s};
