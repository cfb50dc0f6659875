// Installs, or names, every system package that `npm test` needs.
import { requireSystemPackages } from "./system.js";

requireSystemPackages("test");
