import { fileURLToPath } from "node:url";

/** A path inside this package, whether it runs from `host/` or from `dist/`. */
export function packagePath(relativePath: string): string {
  return fileURLToPath(new URL(`../../${relativePath}`, import.meta.url));
}
