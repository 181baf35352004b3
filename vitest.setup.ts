export { setup } from "./framework/vitest/global-setup.ts";
