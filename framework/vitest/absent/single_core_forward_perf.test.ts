import { blockAbsentSuite } from "./declare.ts";

blockAbsentSuite("single_core_forward_perf");
