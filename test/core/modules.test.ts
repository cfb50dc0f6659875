// One process for the three, because loading the assembler takes longer than most of their tests.
import "./check.suite.js";
import "./trying.suite.js";
import "./arena.suite.js";
