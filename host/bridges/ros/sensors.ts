/** A ROS topic of an IMU or of an altitude sensor, through rosbridge, in local time. */
import type { Sample } from "../../base/types.js";
import { type Fields, isFields } from "../../files/message-ranges.js";
import { typeName } from "../../files/ros/messages.js";
import { findSensorForm, type SensorForm } from "../../files/ros/samples.js";
import type { Address } from "../address.js";
import { nowS } from "../clock.js";
import { KeptConnection } from "../kept-connection.js";
import type { OpenSensor } from "../sensor.js";
import { fieldOf, openBridge, secondsOf, type Send, topicOf, versionOf } from "./socket.js";
import { StampClock } from "./stamp-clock.js";

/** The bridge refuses in silence a topic that does not exist yet, and matches a publisher's settings only once. */
const SUBSCRIBE_AGAIN_MS = 2000;

const pathsIn = (message: Fields): string[] =>
  Object.entries(message).flatMap(([name, value]) =>
    isFields(value) ? pathsIn(value).map((inner) => `${name}.${inner}`) : [name],
  );

export function prepareRosSensor(sensor: Sample["sensor"], address: Address): OpenSensor {
  address.allowOptions("tag", "topic", "ros");
  const topic = topicOf(address);
  if (topic === undefined) throw address.mistake("name the sensor's topic, as in ?topic=/imu/data");
  const version = versionOf(address);
  // Altitudes come in many types, so the bridge is left to find the topic's own.
  const type = sensor === "imu" ? typeName("sensor_msgs/Imu", version) : undefined;

  return (hear, warn) => {
    const clock = new StampClock();
    const readers = new Map<SensorForm, ReturnType<SensorForm["reader"]>>();
    let heardAtS = -Infinity;
    let fault: string | undefined;

    function receive(from: string, message: unknown): void {
      if (from !== topic || !isFields(message)) return;
      heardAtS = nowS();
      const form = findSensorForm(sensor, { type: "", fields: pathsIn(message) }, true);
      if (!form) return void (fault = `the messages on ${topic} hold no ${sensor} that uwbloc knows`);
      const read = readers.get(form) ?? form.reader();
      readers.set(form, read);
      const values = read(message);
      fault = values ? undefined : `the messages on ${topic} hold no valid reading`;
      if (values) hear(values, clock.localS(secondsOf(fieldOf(message, "header.stamp")), heardAtS));
    }

    const connection = new KeptConnection<Send>({
      doing: `read ${topic} from ${address.name}`,
      warn,
      connect: (session) => openBridge(address, session, receive),
      async use(send, session) {
        const subscribe = (): Promise<void> => send({ op: "subscribe", topic, type });
        const timer = setInterval(() => {
          if (nowS() - heardAtS < SUBSCRIBE_AGAIN_MS / 1000) return;
          send({ op: "unsubscribe", topic }).then(subscribe).catch(session.fail);
        }, SUBSCRIBE_AGAIN_MS);
        session.onEnd(() => clearInterval(timer));
        await subscribe();
      },
    });
    const doubt = `check the topic's name${type ? `, that its type is ${type}, and ros=1 for ROS 1` : ""}`;
    return {
      close: async () => connection.close(),
      explainSilence: () =>
        connection.isUp ? (fault ?? `nothing comes on ${topic}; ${doubt}`) : "the bridge is not reached",
    };
  };
}
