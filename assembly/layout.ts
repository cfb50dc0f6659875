// Byte layouts and constants are defined once, in host/base/layout; the build generates this side of them.
export * from "../build/generated/layout";
