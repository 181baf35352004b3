import { blockAbsentSuite } from "./declare.ts";

blockAbsentSuite("cryptodev_latency");
