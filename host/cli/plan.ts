import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { readAnchors } from "../files/anchors.js";
import { inputName } from "../files/input.js";
import { MAX_IDS } from "../files/limits.js";
import { formatPlan, formatPlanJson } from "../files/plan.js";
import { readYaml } from "../files/yaml.js";
import { BUILT_IN_SCENARIOS, DEFAULT_SCENARIO } from "../sim/built-in.js";
import { readScenario } from "../sim/scenario-file.js";
import { scenarioSchema } from "../sim/scenario.js";
import { makePlan } from "../site/plan/plan.js";
import { standInTags } from "../site/plan/slips.js";
import { type Site, siteSchema } from "../site/schema.js";
import { planReport } from "../web/report/plan.js";
import { integerParser, parseNumber } from "./options.js";
import { reportOption, writeReport } from "./report.js";
import { printWarning } from "./warnings.js";

interface PlanFlags {
  site?: string;
  anchors?: string;
  tags?: number;
  height?: number;
  json?: boolean;
  report?: string;
}

async function loadSite(scenario: string | undefined, flags: PlanFlags): Promise<Site> {
  if (scenario !== undefined && (flags.site ?? flags.anchors) !== undefined) {
    throw new UsageError("give only one of a scenario, --site and --anchors");
  }
  // Every site file is a scenario too.
  if (flags.site !== undefined) return readYaml(flags.site, scenarioSchema, printWarning);
  if (flags.anchors !== undefined) {
    const anchors = await readAnchors(flags.anchors, printWarning);
    return siteSchema.parse({ anchors: anchors.map(({ id, xM, yM, zM }) => ({ id, position: [xM, yM, zM] })) });
  }
  if (scenario === undefined) {
    console.error(`Planning the built-in scenario "${DEFAULT_SCENARIO}"; give --site or --anchors for your own.`);
  }
  return readScenario(scenario ?? DEFAULT_SCENARIO, printWarning);
}

async function runPlan(scenario: string | undefined, flags: PlanFlags): Promise<void> {
  const site = await loadSite(scenario, flags);
  if (flags.tags !== undefined || site.tags.length === 0) {
    site.tags = standInTags(flags.tags ?? 1);
  }
  const plan = makePlan(site, flags.height);
  const source = flags.site ?? flags.anchors ?? scenario ?? DEFAULT_SCENARIO;
  await writeReport(flags.report, [source], () => planReport(site, inputName(source), flags.height));
  process.stdout.write(flags.json ? formatPlanJson(plan) : formatPlan(plan));
  plan.warnings.forEach(printWarning);
}

export function define(command: Command): void {
  command
    .argument("[scenario]", `a scenario file, or one of: ${[...BUILT_IN_SCENARIOS.keys()].join(", ")}`)
    .option("--site <file>", "site or scenario file (YAML)")
    .addOption(new Option("--anchors <file>", "anchor positions: anchor,x_m,y_m,z_m").conflicts("site"))
    .option("--tags <n>", "how many tags (default: those of the site, or 1)", integerParser(1, MAX_IDS))
    .option("--height <metres>", "give the errors at this z (default: all heights)", parseNumber)
    .option("--json", "print JSON, in metres and seconds")
    .addOption(reportOption("maps of the expected error, at --height or 1 m above the floor"))
    .action(runPlan);
}
