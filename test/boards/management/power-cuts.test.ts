import { expect, it } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import { Parcel, SETTINGS_VERSION, StoredSettings } from "../../../host/base/layout/index.js";
import { checkTrials, confirm, deliver } from "../../../host/boards/management/delivery.js";
import { Errand } from "../../../host/boards/management/errand.js";
import { lab } from "../../../host/sim/built-in.js";
import { fillFlash } from "../../../tools/bench/update.js";
import { coreWith } from "../../firmware/runtime/modules.js";
import { emulate } from "../../firmware/support.js";
import { KEY, powerCycle, remote, SLEEP, speak, withGateway } from "./support.js";

const RECORDS_AT = 0x0804_0000;
const RECORDS_BYTES = 256 * 1024;
const BOOT_MS = 40;
const PAUSE_MS = 250;
// Small, as every word of one is an operation. The bytes of the message tell them apart.
const [OLD, NEW] = [48, 52].map((bytes) => coreWith({ onStart: SLEEP, onHealth: speak(bytes) }));

async function updateAnchor(gateway, errand) {
  await gateway.hush([gateway.settings]);
  await errand.ask();
  // Asking without a pause while the anchor erases its flash would take most of this test's time.
  const ask = errand.ask.bind(errand);
  errand.ask = async () => (await ask()) ?? gateway.wait(PAUSE_MS);
  await deliver(gateway, [errand], () => {});
  await gateway.release();
  await gateway.wait(BOOT_MS);
  await checkTrials(gateway, [errand]);
  await confirm(
    gateway,
    [errand],
    () => true,
    () => "kept",
  );
}

it.each([
  ["a core", Parcel.Core, undefined, 50],
  ["a core that needs a change of sector", Parcel.Core, 64, 200],
  ["settings", Parcel.Settings, undefined, 90],
])(
  "a power cut at each flash operation of an update of %s leaves a working node",
  async (_, parcel, freeBytes, leastCuts) => {
    const scenario = { ...lab(1, 1), simulation: { loss: 0, boards: [{ id: 101, off_s: [[0, 1e6]] }] } };
    const site = emulate(scenario, { key: KEY, core: OLD });
    const [anchor, hardware] = [site.board("1"), site.hardware("1")];
    if (freeBytes) fillFlash(site, freeBytes, [anchor]);
    const flashBefore = hardware.readFlash(RECORDS_AT, RECORDS_BYTES);
    const [oldSettings, newSettings] = [0, 1].map((more) =>
      StoredSettings.encode({
        version: SETTINGS_VERSION,
        settings: { ...anchor.settings, antennaDelayTicks: anchor.settings.antennaDelayTicks + more },
      }),
    );
    const bytes = parcel === Parcel.Core ? NEW : newSettings;
    const before = { coreCrc: crc32(OLD), settingsCrc: crc32(oldSettings) };
    const after = { ...before, [parcel === Parcel.Core ? "coreCrc" : "settingsCrc"]: crc32(bytes) };
    const errandFor = (gateway) => new Errand(gateway, remote(site, "1"), { parcel, bytes, trialS: 5 }, KEY);
    site.advanceTo(0.1);

    for (let nth = 1; ; nth++) {
      hardware.writeFlash(RECORDS_AT, flashBefore);
      powerCycle(site, [anchor]);
      site.advanceTo(site.timeS + BOOT_MS / 1000);
      hardware.cutPowerAtFlashOperation(nth);
      const run = withGateway(
        site,
        (gateway) => updateAnchor(gateway, errandFor(gateway)),
        () => hardware.isOn,
      );
      const wasCut = await run.then(
        () => false,
        () => !hardware.isOn,
      );
      powerCycle(site, [anchor]);
      site.advanceTo(site.timeS + BOOT_MS / 1000);

      // An answer that is signed shows that the key and the radio's settings are whole too.
      const { coreCrc, settingsCrc, coreSpoke } = await withGateway(site, (gateway) => errandFor(gateway).ask());
      expect(coreSpoke).toBe(1);
      expect(wasCut ? [before, after] : [after]).toContainEqual({ coreCrc, settingsCrc });
      if (!wasCut) return expect(nth).toBeGreaterThan(leastCuts);
    }
  },
);
