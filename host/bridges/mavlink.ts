/** Feeds one tag's position to one autopilot, over UDP or a serial port. See docs/use/autopilots.md. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { isIPv6 } from "node:net";
import type { Fix } from "../base/types.js";
import { explainOpenFailure } from "../boards/port/serial.js";
import { BITS_PER_SERIAL_BYTE } from "../site/schedule.js";
import type { Address } from "./address.js";
import { nowS } from "./clock.js";
import type { OpenDestination, Setting } from "./destination.js";
import { completed, type Session } from "./kept-connection.js";
import { MavlinkEncoder, toNed, VISION_MESSAGE_BYTES } from "./mavlink-messages.js";
import { ResetCounter, Throttle, VehicleTag } from "./mavlink-rules.js";
import { type Connect, Outbox } from "./outbox.js";

/** The low end of what PX4 asks for, and within a telemetry radio's 57,600 baud. */
const DEFAULT_RATE_HZ = 30;
const MAX_RATE_HZ = 45;
const DEFAULT_BAUD = 57_600;
/** PX4 does not start fusing across a longer gap. At 2 m/s such a fix is already 40 cm out. */
const STALE_AFTER_S = 0.2;
const STALE_REMINDER_S = 10;
const HEARTBEAT_MS = 1000;
/** Lets a replay that wakes late hand over the fixes that are due. */
const QUEUED_FIXES = 4;

type Write = (bytes: Buffer) => Promise<void>;
type OpenLine = (session: Session) => Promise<Write>;

interface TimedFix {
  fix: Fix;
  measuredAtS: number;
}

function udpLine(address: Address): OpenLine {
  const { host, port } = address;
  if (port === undefined || address.path) throw address.mistake("expected mavlink://HOST:PORT, or a serial port");
  return async (session) => {
    // Autopilots listen on IPv4, whatever else their name stands for.
    const { address: ip, family } = await lookup(host, isIPv6(host) ? 6 : 4);
    const socket = createSocket(family === 6 ? "udp6" : "udp4").on("error", session.fail);
    session.onEnd(() => socket.close());
    await completed((done) => socket.connect(port, ip, done));
    return (bytes) => completed((done) => socket.send(bytes, done));
  };
}

function serialLine(address: Address, path: string, rateHz: number): OpenLine {
  const baudRate = address.integer("baud", 1200, 12_000_000) ?? DEFAULT_BAUD;
  // One message's worth is left for the heartbeat.
  const maxRateHz = Math.floor(baudRate / BITS_PER_SERIAL_BYTE / VISION_MESSAGE_BYTES) - 1;
  if (rateHz > maxRateHz) {
    throw address.mistake(`${baudRate} baud cannot carry ${rateHz} positions a second; raise baud, or lower rate`);
  }
  return async (session) => {
    const { SerialPort } = await import("serialport");
    const port = new SerialPort({ path, baudRate, autoOpen: false });
    await completed((done) => port.open(done)).catch((error: Error) => {
      // The advice after the semicolon is about boards.
      const { message } = explainOpenFailure(path, error);
      throw new Error(message.replace(`cannot open ${path}: `, "").replace(/; (check the cable|to replay).*/, ""));
    });
    session.onEnd(() => port.close(() => {}));
    port.on("error", session.fail).on("close", () => session.fail(new Error("it was unplugged")));
    // What the autopilot says is read and thrown away.
    port.resume();
    return async (bytes) => {
      await completed((done) => port.write(bytes, done));
      // So that fixes wait in the outbox, where they expire, and not in the driver.
      await completed((done) => port.drain(done));
    };
  };
}

function connector(openLine: OpenLine, systemId: number, headingDeg: number): Connect<TimedFix> {
  const encoder = new MavlinkEncoder(systemId);
  const resets = new ResetCounter();
  return async (session) => {
    const write = await openLine(session);
    let timer: NodeJS.Timeout | undefined;
    session.onEnd(() => clearTimeout(timer));
    // Each waits for the one before, so that they do not pile up on a stalled line.
    const beat = async (): Promise<void> => {
      await write(encoder.heartbeat());
      if (!session.isOver) timer = setTimeout(() => beat().catch(session.fail), HEARTBEAT_MS);
    };
    await beat();
    return ([{ fix, measuredAtS }]) => {
      // Unix time that never jumps, since the autopilot works out the delay from it.
      const timeS = performance.timeOrigin / 1000 + measuredAtS;
      return write(encoder.visionPosition(timeS, toNed(fix, headingDeg), resets.next(fix, measuredAtS)));
    };
  };
}

export function prepareMavlink(address: Address, setting: Setting): OpenDestination {
  const { name, serialPath } = address;
  const { warn } = setting;
  address.allowOptions("tag", "system", "rate", ...(serialPath ? ["baud"] : []));
  const rateHz = address.integer("rate", 4, MAX_RATE_HZ) ?? DEFAULT_RATE_HZ;
  const openLine = serialPath ? serialLine(address, serialPath, rateHz) : udpLine(address);
  const connect = connector(openLine, address.integer("system", 1, 255) ?? 1, setting.headingDeg);
  const tag = new VehicleTag(address, setting);
  const throttle = new Throttle(rateHz);
  let remindAtS = -Infinity;

  return () => {
    if (setting.twoD) {
      const remedy = "set EKF2_EV_CTRL to 1 on PX4, or EK3_SRC1_POSZ to 1 on ArduPilot";
      warn({ code: "no-height", message: `the height sent to ${name} is not measured in 2D; ${remedy}` });
    }
    const outbox = new Outbox({ name, capacity: QUEUED_FIXES, batchSize: 1, connect, warn });
    return {
      outbox,
      preview: (fixes) => tag.hear(fixes),
      sendFix(fix, measuredAtS) {
        const isNumeric = Number.isFinite(fix.xM + fix.yM + fix.zM + fix.sigmaXM + fix.sigmaYM + fix.sigmaZM);
        if (fix.tag !== tag.id || !isNumeric || !throttle.admits(measuredAtS)) return;
        const ageS = nowS() - measuredAtS;
        if (ageS <= STALE_AFTER_S) return outbox.push({ fix, measuredAtS }, measuredAtS + STALE_AFTER_S);
        outbox.dropped++;
        if (nowS() < remindAtS) return;
        remindAtS = nowS() + STALE_REMINDER_S;
        const message = `positions of tag ${fix.tag} come ${ageS.toFixed(2)} s late; stale ones are not sent to ${name}`;
        warn({ code: "late-position", tag: fix.tag, message });
      },
    };
  };
}
