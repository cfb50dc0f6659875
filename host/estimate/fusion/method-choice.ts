import { UsageError } from "../../base/errors.js";

/** The method for a job that has an IMU. */
export function methodWithImu<Name extends string>({
  method,
  relative,
}: {
  method?: Name;
  relative?: boolean;
}): Name | "tracker" {
  if (relative) throw new UsageError("an IMU cannot be fused with relative positions, which have no fixed frame");
  if (method === undefined || method === "tracker" || method === "smoother") return method ?? "tracker";
  throw new UsageError(`the method ${method} cannot fuse an IMU; use tracker or smoother`);
}
