import { existsSync } from "node:fs";
import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";
import { withCalibration } from "../files/site.js";
import { readYaml } from "../files/yaml.js";
import { BUILT_IN_SCENARIOS } from "./built-in.js";
import { type Scenario, scenarioSchema } from "./scenario.js";

/** A built-in scenario by its name, or else a scenario file. */
export async function readScenario(nameOrPath: string, warn?: Warn): Promise<Scenario> {
  const builtIn = BUILT_IN_SCENARIOS.get(nameOrPath);
  if (builtIn) return scenarioSchema.parse(builtIn);
  if (existsSync(nameOrPath))
    return withCalibration(await readYaml(nameOrPath, scenarioSchema, warn), nameOrPath, warn);
  const names = [...BUILT_IN_SCENARIOS.keys()].join(", ");
  throw new InputError(`"${nameOrPath}" is neither a file nor a built-in scenario (${names})`);
}
