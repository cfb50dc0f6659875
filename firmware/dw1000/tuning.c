#include "dw1000/tuning.h"

#include <stddef.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TICKS_PER_CHIP 128
enum { PRF_16, PRF_64, PRFS };

typedef struct {
  uint8_t number, rf_rxctrlh, tc_pgdelay, fs_plltune;
  uint32_t rf_txctrl, fs_pllcfg;
  // Manual power: with smart power the level, and so the range bias, would depend on a frame's length.
  uint8_t tx_power[PRFS];
  uint8_t first_code[PRFS];
} Channel;

static const Channel CHANNELS[] = {
    {1, 0xD8, 0xC9, 0x1E, 0x00005C40, 0x09000407, {0x75, 0x67}, {1, 9}},
    {2, 0xD8, 0xC2, 0x26, 0x00045CA0, 0x08400508, {0x75, 0x67}, {3, 9}},
    {3, 0xD8, 0xC5, 0x56, 0x00086CC0, 0x08401009, {0x6F, 0x8B}, {5, 9}},
    {4, 0xBC, 0x95, 0x26, 0x00045C80, 0x08400508, {0x5F, 0x9A}, {7, 17}},
    {5, 0xD8, 0xB5, 0xBE, 0x001E3FE3, 0x0800041D, {0x48, 0x85}, {3, 9}},
    {7, 0xBC, 0x93, 0xBE, 0x001E7DE0, 0x0800041D, {0x92, 0xD1}, {7, 17}},
};

typedef struct {
  uint8_t field, codes_per_channel;
  uint16_t chips_per_symbol, agc_tune1, drx_tune1a, lde_cfg2;
  // For acquisition chunks of 8, 16, 32 and 64 symbols.
  uint32_t drx_tune2[4];
} Prf;

static const Prf PRF_TUNING[PRFS] = {
    {1, 2, 496, 0x8870, 0x0087, 0x1607, {0x311A002D, 0x331A0052, 0x351A009A, 0x371A011D}},
    {2, 4, 508, 0x889B, 0x008D, 0x0607, {0x313B006B, 0x333B00BE, 0x353B015E, 0x373B0296}},
};

typedef struct {
  uint8_t drx_tune0b, symbols, accumulation;
} Delimiter;

typedef struct {
  // The standard one, and Decawave's.
  Delimiter sfds[SFD_DECAWAVE + 1];
  uint8_t drx_tune1b, lde_repc_shift;
  uint16_t longest_tail_us;
} Rate;

static const Rate RATES[] = {
    [DATA_RATE_KBPS110] = {{{0x0A, 64, 64}, {0x16, 64, 82}}, 0x64, 3, 10085},
    [DATA_RATE_KBPS850] = {{{0x01, 8, 5}, {0x06, 16, 18}}, 0x20, 0, 1261},
    [DATA_RATE_KBPS6800] = {{{0x01, 8, 5}, {0x02, 8, 10}}, 0x20, 0, 177},
};

// 64 symbols is left out: it needs other receiver settings, and crystals within 15 ppm of each other.
typedef struct {
  uint16_t symbols;
  uint8_t field;
  // The acquisition chunk is 8 symbols, doubled this many times.
  uint8_t chunk_doublings;
} Preamble;

static const Preamble PREAMBLES[] = {
    {128, 0x5, 0}, {256, 0x9, 1}, {512, 0xD, 1}, {1024, 0x2, 2}, {1536, 0x6, 3}, {2048, 0xA, 3}, {4096, 0x3, 3},
};

// For the preamble codes from 1 up.
static const uint16_t LDE_REPC_VALUES[] = {0x5998, 0x5998, 0x51EA, 0x428E, 0x451E, 0x2E14, 0x8000,
                                           0x51EA, 0x28F4, 0x3332, 0x3AE0, 0x3D70, 0x3AE0, 0x35C2,
                                           0x2B84, 0x35C2, 0x3332, 0x35C2, 0x35C2, 0x47AE};

static const Channel *channel_of(const RadioSettings *mode) {
  for (size_t i = 0; i < COUNT(CHANNELS); i++) {
    if (CHANNELS[i].number == mode->channel) return &CHANNELS[i];
  }
  return NULL;
}

static const Preamble *preamble_of(const RadioSettings *mode) {
  for (size_t i = 0; i < COUNT(PREAMBLES); i++) {
    if (PREAMBLES[i].symbols == mode->preamble_symbols) return &PREAMBLES[i];
  }
  return NULL;
}

static int prf_index(const RadioSettings *mode) { return mode->prf_mhz == 16 ? PRF_16 : PRF_64; }

bool tuning_exists(const RadioSettings *mode) {
  const Channel *channel = channel_of(mode);
  if (!channel || !preamble_of(mode) || mode->data_rate >= COUNT(RATES) || mode->sfd > SFD_DECAWAVE) return false;
  if ((mode->prf_mhz != 16 && mode->prf_mhz != 64) || mode->crystal_trim > XTALT_TRIM_MASK) return false;
  int code_index = mode->preamble_code - channel->first_code[prf_index(mode)];
  return code_index >= 0 && code_index < PRF_TUNING[prf_index(mode)].codes_per_channel;
}

Tuning tuning_for(const RadioSettings *mode) {
  const Channel *channel = channel_of(mode);
  const Preamble *preamble = preamble_of(mode);
  const Prf *prf = &PRF_TUNING[prf_index(mode)];
  const Rate *rate = &RATES[mode->data_rate];
  const Delimiter *sfd = &rate->sfds[mode->sfd];
  const bool is_standard = mode->sfd == SFD_STANDARD;
  uint32_t code = mode->preamble_code;
  return (Tuning){
      .writes =
          {
              {FS_PLLCFG, 4, channel->fs_pllcfg},
              {FS_PLLTUNE, 1, channel->fs_plltune},
              {RF_RXCTRLH, 1, channel->rf_rxctrlh},
              {RF_TXCTRL, 4, channel->rf_txctrl},
              {TC_PGDELAY, 1, channel->tc_pgdelay},
              {TX_POWER, 4, channel->tx_power[prf_index(mode)] * 0x01010101u},
              {AGC_TUNE1, 2, prf->agc_tune1},
              {AGC_TUNE2, 4, 0x2502A907},
              {AGC_TUNE3, 2, 0x0035},
              {DRX_TUNE0B, 2, sfd->drx_tune0b},
              {DRX_TUNE1A, 2, prf->drx_tune1a},
              {DRX_TUNE1B, 2, rate->drx_tune1b},
              {DRX_TUNE2, 4, prf->drx_tune2[preamble->chunk_doublings]},
              {DRX_TUNE4H, 2, 0x0028},
              {DRX_SFDTOC, 2, preamble->symbols + 1u + sfd->symbols - (8u << preamble->chunk_doublings)},
              {LDE_CFG1, 1, 0x6D},
              {LDE_CFG2, 2, prf->lde_cfg2},
              {LDE_REPC, 2, LDE_REPC_VALUES[code - 1] >> rate->lde_repc_shift},
              {CHAN_CTRL, 4,
               channel->number * 0x11u | prf->field << 18 | code << 22 | code << 27 | (is_standard ? 0 : DECAWAVE_SFD)},
              {SFD_LENGTH, 1, is_standard ? 0 : sfd->symbols},
              {TX_FCTRL, 4, mode->data_rate << 13 | TX_RANGING | prf->field << 16 | preamble->field << 18},
              // The core applies the antenna delay.
              {TX_ANTD, 2, 0},
              {LDE_RXANTD, 2, 0},
          },
      .system_config = DIS_STXP | (mode->data_rate == DATA_RATE_KBPS110 ? RXM110K : 0),
      .sfd_accumulation = sfd->accumulation,
      .preamble_ticks = (uint32_t)(preamble->symbols + sfd->symbols) * prf->chips_per_symbol * TICKS_PER_CHIP,
      .longest_tail_us = rate->longest_tail_us,
  };
}
