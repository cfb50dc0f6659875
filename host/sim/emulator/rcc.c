// Clocks, reset flags and the regulator's scale.
#include "mcu.h"

enum { CR = 0x00, PLLCFGR = 0x04, CFGR = 0x08, AHB1ENR = 0x30, APB1ENR = 0x40, APB2ENR = 0x44, CSR = 0x74 };
enum { SOURCE_HSI, SOURCE_HSE, SOURCE_PLL };

#define HSION BIT(0)
#define HSIRDY BIT(1)
#define HSEON BIT(16)
#define HSERDY BIT(17)
#define HSEBYP BIT(18)
#define PLLON BIT(24)
#define PLLRDY BIT(25)
#define PLL_FROM_HSE BIT(22)
#define LSION BIT(0)
#define LSIRDY BIT(1)
#define RMVF BIT(24)

#define MHZ 1e6
#define HSI_HZ (16 * MHZ)
#define HSE_HZ (8 * MHZ)
#define HSE_START_S 10e-6
#define PLL_LOCK_S 200e-6
#define HZ_PER_WAIT_STATE (30 * MHZ)

static uint32_t source_of(const Rcc *rcc) { return FIELD(rcc->cfgr, 2, 2); }
static double pll_input_hz(const Rcc *rcc) {
  return ((rcc->pllcfgr & PLL_FROM_HSE) ? HSE_HZ : HSI_HZ) / FIELD(rcc->pllcfgr, 0, 6);
}
static double vco_hz(const Rcc *rcc) { return pll_input_hz(rcc) * FIELD(rcc->pllcfgr, 6, 9); }
static double apb_divider(uint32_t field) { return field < 4 ? 1 : BIT(field - 3); }

static double nominal_core_hz(const Rcc *rcc) {
  static const double AHB_DIVIDERS[] = {1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 8, 16, 64, 128, 256, 512};
  const double divider = AHB_DIVIDERS[FIELD(rcc->cfgr, 4, 4)];
  if (source_of(rcc) == SOURCE_PLL) return vco_hz(rcc) / (2 * FIELD(rcc->pllcfgr, 16, 2) + 2) / divider;
  return (source_of(rcc) == SOURCE_HSE ? HSE_HZ : HSI_HZ) / divider;
}

static bool runs_on_hse(const Rcc *rcc) {
  return source_of(rcc) == SOURCE_HSE || (source_of(rcc) == SOURCE_PLL && (rcc->pllcfgr & PLL_FROM_HSE));
}

static void derive_clocks(Mcu *mcu) {
  Rcc *rcc = &mcu->rcc;
  const double apb1_divider = apb_divider(FIELD(rcc->cfgr, 10, 3));
  rcc->core_hz = nominal_core_hz(rcc) * (runs_on_hse(rcc) ? 1 : 1 + mcu->port.hsi_error);
  rcc->apb1_hz = rcc->core_hz / apb1_divider;
  rcc->apb2_hz = rcc->core_hz / apb_divider(FIELD(rcc->cfgr, 13, 3));
  rcc->timer_hz = apb1_divider == 1 ? rcc->apb1_hz : 2 * rcc->apb1_hz;
}

void rcc_check_limits(Mcu *mcu) {
  const Rcc *rcc = &mcu->rcc;
  const double hz = nominal_core_hz(rcc);
  const double apb1_hz = hz / apb_divider(FIELD(rcc->cfgr, 10, 3));
  const double limit_hz = FIELD(rcc->pwr_cr, 14, 2) == 2 ? 84 * MHZ : 60 * MHZ;
  const uint32_t wait_states = FIELD(mcu->flash.acr, 0, 4);
  if (hz > limit_hz) FAULT(mcu, "the core runs at %g MHz, over its limit of %g", hz / MHZ, limit_hz / MHZ);
  if (apb1_hz > 42 * MHZ) FAULT(mcu, "APB1 runs at %g MHz, over its limit of 42", apb1_hz / MHZ);
  if (hz > HZ_PER_WAIT_STATE * (wait_states + 1))
    FAULT(mcu, "%u flash wait states are too few for %g MHz", wait_states, hz / MHZ);
}

// The switch takes place once the chosen source is ready.
static void apply_configuration(Mcu *mcu) {
  Rcc *rcc = &mcu->rcc;
  const double now_s = mcu_now_s(mcu);
  const double ready_s[] = {0, rcc->hse_ready_s, rcc->pll_ready_s, INFINITY};
  const uint32_t chosen = FIELD(rcc->cfgr, 0, 2);
  if (now_s >= ready_s[chosen]) rcc->cfgr = (rcc->cfgr & ~0xCu) | chosen << 2;
  rcc_check_limits(mcu);
  usart_advance(mcu, now_s);
  derive_clocks(mcu);
  mcu_retime(mcu, now_s);
  timer_retune(mcu);
}

static void start_pll(Mcu *mcu) {
  Rcc *rcc = &mcu->rcc;
  if (pll_input_hz(rcc) < 1 * MHZ || pll_input_hz(rcc) > 2 * MHZ)
    FAULT(mcu, "the PLL's input is %g MHz, outside 1 to 2", pll_input_hz(rcc) / MHZ);
  if (vco_hz(rcc) < 192 * MHZ || vco_hz(rcc) > 432 * MHZ)
    FAULT(mcu, "the PLL's VCO runs at %g MHz, outside 192 to 432", vco_hz(rcc) / MHZ);
  if (FIELD(rcc->pllcfgr, 24, 4) < 2) FAULT(mcu, "the PLL's Q divider is under 2");
  const double input_s = fmax(mcu_now_s(mcu), (rcc->pllcfgr & PLL_FROM_HSE) ? rcc->hse_ready_s : 0);
  rcc->pll_ready_s = mcu->port.pll_locks ? input_s + PLL_LOCK_S : INFINITY;
}

static void write_cr(Mcu *mcu, uint32_t value) {
  Rcc *rcc = &mcu->rcc;
  // A source that is in use cannot be switched off, and the bypass can be changed only while HSE is off.
  value |= (runs_on_hse(rcc) ? HSEON : HSION) | (source_of(rcc) == SOURCE_PLL ? PLLON : 0);
  if (rcc->cr & HSEON) value = (value & ~HSEBYP) | (rcc->cr & HSEBYP);
  const uint32_t started = value & ~rcc->cr;
  rcc->cr = value & ~(HSIRDY | HSERDY | PLLRDY);
  // The Nucleo has no crystal, only the ST-LINK's clock.
  if ((started & HSEON) && (value & HSEBYP) && mcu->port.has_hse) rcc->hse_ready_s = mcu_now_s(mcu) + HSE_START_S;
  if (!(value & HSEON)) rcc->hse_ready_s = INFINITY;
  if (started & PLLON) start_pll(mcu);
  if (!(value & PLLON)) rcc->pll_ready_s = INFINITY;
}

static bool read_rcc(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const Rcc *rcc = &mcu->rcc;
  const double now_s = mcu_now_s(mcu);
  if (FIELD(rcc->cfgr, 0, 2) != source_of(rcc)) apply_configuration(mcu);
  switch (offset) {
    case CR:
      *value = rcc->cr | ((rcc->cr & HSION) ? HSIRDY : 0) | (now_s >= rcc->hse_ready_s ? HSERDY : 0) |
               (now_s >= rcc->pll_ready_s ? PLLRDY : 0);
      return true;
    case PLLCFGR:
      *value = rcc->pllcfgr;
      return true;
    case CFGR:
      *value = rcc->cfgr;
      return true;
    case AHB1ENR:
      *value = rcc->enabled[BUS_AHB1];
      return true;
    case APB1ENR:
      *value = rcc->enabled[BUS_APB1];
      return true;
    case APB2ENR:
      *value = rcc->enabled[BUS_APB2];
      return true;
    case CSR:
      *value = rcc->csr | ((rcc->csr & LSION) ? LSIRDY : 0);
      return true;
    default:
      return false;
  }
}

static bool write_rcc(Mcu *mcu, uint32_t offset, uint32_t value) {
  Rcc *rcc = &mcu->rcc;
  switch (offset) {
    case CR:
      write_cr(mcu, value);
      return true;
    case PLLCFGR:
      if (rcc->cr & PLLON) FAULT(mcu, "the PLL was configured while it was on");
      rcc->pllcfgr = value;
      return true;
    case CFGR:
      rcc->cfgr = (value & ~0xCu) | (rcc->cfgr & 0xCu);
      apply_configuration(mcu);
      return true;
    case AHB1ENR:
      rcc->enabled[BUS_AHB1] = value;
      return true;
    case APB1ENR:
      rcc->enabled[BUS_APB1] = value;
      return true;
    case APB2ENR:
      rcc->enabled[BUS_APB2] = value;
      return true;
    case CSR:
      rcc->csr = ((value & RMVF) ? 0 : rcc->csr & ~LSION) | (value & LSION);
      return true;
    default:
      return false;
  }
}

static bool read_pwr(Mcu *mcu, uint32_t offset, uint32_t *value) {
  *value = mcu->rcc.pwr_cr;
  return offset == 0;
}

static bool write_pwr(Mcu *mcu, uint32_t offset, uint32_t value) {
  if (offset != 0) return false;
  mcu->rcc.pwr_cr = value;
  rcc_check_limits(mcu);
  return true;
}

void rcc_reset(Mcu *mcu, uint32_t flags) {
  mcu->rcc = (Rcc){.cr = 0x81,
                   .pllcfgr = 0x24003010,
                   .csr = flags & ~LSION,
                   .pwr_cr = 0x8000,
                   .hse_ready_s = INFINITY,
                   .pll_ready_s = INFINITY};
  derive_clocks(mcu);
}

const Peripheral RCC = {"RCC", 0x40023800, 0x400, BUS_NONE, 0, read_rcc, write_rcc, NULL};
const Peripheral PWR = {"PWR", 0x40007000, 0x400, BUS_APB1, 28, read_pwr, write_pwr, NULL};
