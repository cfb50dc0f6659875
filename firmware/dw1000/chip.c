#include "dw1000/chip.h"

#include "board/pins.h"
#include "board/timer.h"
#include "dw1000/bus.h"

// Each wait is well over the manual's figure: tens of nanoseconds, 500 us, 5 ms, 10 us, 150 us and 5 us.
#define RESET_PULSE_US 1000
#define WAKE_PULSE_US 1000
#define COLD_START_US 7000
#define SOFT_RESET_US 1000
#define MICROCODE_LOAD_US 1000
#define PLL_LOCK_US 1000
// For the IRQ pin's pull-down to drain a wire that nothing drives.
#define IRQ_SETTLE_US 20

#define CONFIG_AT_RESET (HIRQ_POL | DIS_DRXB)
#define MIDDLE_TRIM 0x10
// Any value that PANADR does not have after a reset.
#define RESET_PROBE 0x5AA5C33Cu

static uint32_t device_id, system_config;
static uint8_t reading_at_3v3, reading_at_23c;

void chip_connect_pins(void) {
  spi_start();
  gpio_make_output(PIN_RADIO_WAKEUP, false);
  gpio_make_open_drain(PIN_RADIO_RESET);
  gpio_make_input(PIN_RADIO_IRQ, PULL_DOWN);
}

static RadioState read_id(void) {
  device_id = bus_read(DEV_ID, 4);
  if (device_id == DW1000_DEVICE_ID) return RADIO_STATE_READY;
  if (device_id == UINT32_MAX) return RADIO_STATE_READS_ONES;
  if (device_id == 0) return RADIO_STATE_READS_ZEROS;
  // On the wire the first byte comes first, and its highest bit leads.
  uint32_t expected = __builtin_bswap32(DW1000_DEVICE_ID), actual = __builtin_bswap32(device_id);
  bool is_shifted = (actual & ~1u) == expected << 1 || (actual & ~(1u << 31)) == expected >> 1;
  return is_shifted ? RADIO_STATE_READS_SHIFTED : RADIO_STATE_WRONG_ID;
}

// Call after every reset. A shifted id may be cured by having the radio hold each bit on MISO for longer.
static RadioState identify(void) {
  RadioState state = read_id();
  if (state != RADIO_STATE_READS_SHIFTED) return state;
  system_config = CONFIG_AT_RESET | SPI_EDGE;
  bus_write(SYS_CFG, 4, system_config);
  return read_id();
}

static RadioState pulse_reset(void) {
  gpio_write(PIN_RADIO_RESET, false);
  timer_wait_us(RESET_PULSE_US);
  gpio_write(PIN_RADIO_RESET, true);
  timer_wait_us(COLD_START_US);
  return identify();
}

// An earlier program may have left the radio asleep, and the manual does not list RSTn among the ways to wake it.
static RadioState wake_and_reset(void) {
  spi_hold_select(WAKE_PULSE_US);
  timer_wait_us(COLD_START_US);
  return pulse_reset();
}

static RadioState reset_by_pin(void) {
  RadioState state = pulse_reset();
  if (state != RADIO_STATE_READY) state = wake_and_reset();
  if (state != RADIO_STATE_READY) return state;
  bus_write(PANADR, 4, RESET_PROBE);
  state = pulse_reset();
  return state == RADIO_STATE_READY && bus_read(PANADR, 4) == RESET_PROBE ? RADIO_STATE_RESET_IGNORED : state;
}

static RadioState reset_by_register(void) {
  bus_write(PMSC_CLOCKS, 1, SYSTEM_ON_CRYSTAL);
  bus_write(PMSC_CTRL1, 2, 0);
  // The always-on block outlives a reset, with whatever sleep settings an earlier program left there.
  bus_write(AON_WCFG, 2, 0);
  bus_write(AON_CFG0, 1, 0);
  bus_write(AON_CTRL, 1, 0);
  bus_write(AON_CTRL, 1, AON_SAVE);
  bus_write(PMSC_RESETS, 1, RESET_ALL);
  timer_wait_us(SOFT_RESET_US);
  bus_write(PMSC_RESETS, 1, RESET_NONE);
  timer_wait_us(PLL_LOCK_US);
  return identify();
}

static uint8_t read_otp_byte(uint16_t word) {
  bus_write(OTP_ADDR, 2, word);
  bus_write(OTP_CTRL, 1, OTPRDEN | OTPREAD);
  bus_write(OTP_CTRL, 1, 0);
  return (uint8_t)bus_read(OTP_RDAT, 4);
}

static void load_factory_data(uint8_t crystal_trim) {
  bus_write(PMSC_CLOCKS, 1, SYSTEM_ON_CRYSTAL);
  bus_write(EC_CTRL, 1, PLLLDT);
  if (read_otp_byte(OTP_LDOTUNE) != 0) bus_write(OTP_SF, 1, LDO_KICK);
  if (crystal_trim == 0) crystal_trim = read_otp_byte(OTP_CRYSTAL_TRIM) & XTALT_TRIM_MASK;
  bus_write(FS_XTALT, 1, XTALT_FIXED_BITS | (crystal_trim != 0 ? crystal_trim : MIDDLE_TRIM));
  reading_at_3v3 = read_otp_byte(OTP_AT_3V3);
  reading_at_23c = read_otp_byte(OTP_AT_23C);

  bus_write(PMSC_CLOCKS, 1, SYSTEM_ON_CRYSTAL);
  bus_write(PMSC_LOADER, 1, LOADER_CLOCK_ON);
  bus_write(OTP_CTRL, 2, LDELOAD);
  timer_wait_us(MICROCODE_LOAD_US);
  bus_write(PMSC_CLOCKS, 1, CLOCKS_AUTOMATIC);
  bus_write(PMSC_LOADER, 1, LOADER_CLOCK_OFF);
  bus_write(AON_CFG1, 1, 0);
  timer_wait_us(PLL_LOCK_US);
}

static bool irq_level_with(uint32_t config) {
  bus_write(SYS_CFG, 4, config);
  timer_wait_us(IRQ_SETTLE_US);
  return gpio_read(PIN_RADIO_IRQ);
}

// No interrupt is enabled yet, so turning the line's polarity round must raise it.
static RadioState check_irq_wire(void) {
  bool rises = irq_level_with(system_config & ~HIRQ_POL);
  if (irq_level_with(system_config)) return RADIO_STATE_IRQ_STAYS_HIGH;
  return rises ? RADIO_STATE_READY : RADIO_STATE_IRQ_STAYS_LOW;
}

RadioState chip_start(uint8_t crystal_trim) {
  spi_set_speed(SPI_SLOW);
  system_config = CONFIG_AT_RESET;
  RadioState state = reset_by_pin();
  if (state == RADIO_STATE_READY) state = reset_by_register();
  if (state != RADIO_STATE_READY) return state;
  load_factory_data(crystal_trim);
  spi_set_speed(SPI_FAST);
  state = identify();
  return state == RADIO_STATE_READY ? check_irq_wire() : RADIO_STATE_FAILS_AT_SPEED;
}

uint32_t chip_device_id(void) { return device_id; }

void chip_tune(const Tuning *tuning) {
  system_config = (system_config & (CONFIG_AT_RESET | SPI_EDGE)) | tuning->system_config;
  bus_write(SYS_CFG, 4, system_config);
  for (int i = 0; i < TUNING_WRITES; i++) {
    bus_write(tuning->writes[i].address, tuning->writes[i].length, tuning->writes[i].value);
  }
  // Starting and stopping at once sends nothing, and primes the SFD.
  bus_write(SYS_CTRL, 1, TXSTRT | TRXOFF);
}

bool chip_is_as_left(void) { return read_id() == RADIO_STATE_READY && bus_read(SYS_CFG, 4) == system_config; }

void chip_start_sensors(void) {
  bus_write(SENSOR_BIAS1, 1, 0x80);
  bus_write(SENSOR_BIAS2, 1, 0x0A);
  bus_write(SENSOR_BIAS2, 1, 0x0F);
  bus_write(TC_SARC, 1, 0);
  bus_write(TC_SARC, 1, 1);
}

Sensors chip_read_sensors(void) {
  uint8_t readings[2];
  bus_read_bytes(SAR_LVBAT, readings, sizeof readings);
  bus_write(TC_SARC, 1, 0);
  return (Sensors){
      .supply_v = (float)(readings[0] - reading_at_3v3) / 173 + 3.3f,
      .temperature_c = (float)(readings[1] - reading_at_23c) * 1.14f + 23,
  };
}
