// `npm run docs:pictures` runs this file, which writes docs/images/*.png from real runs.
import { statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { describe, expect, test } from "vitest";
import { needsBrowser } from "../helpers/browser.ts";
import { needsLab } from "../helpers/labs.ts";
import { checkout } from "../helpers/project.ts";
import { copyCheckout, followTutorial } from "./tutorial.ts";

const MAX_BYTES = 150_000;
const view = (height: number) =>
  ({ viewport: { width: 1280, height }, colorScheme: "light", locale: "en-GB" }) as const;

async function savePicture(page: Page, name: string) {
  await page.getByRole("heading", { name: "Repeat this case" }).waitFor();
  const text = await page.locator("body").innerText();
  expect(text.split(/[^\w.-]+/)).not.toContain(hostname());
  expect(text).not.toMatch(/(^|\s)\/(home|root|tmp)\//);

  const path = join(checkout, "docs/images", name);
  await page.screenshot({ path });
  expect(statSync(path).size).toBeLessThan(MAX_BYTES);
}

describe("docs/images", () => {
  needsLab("tap");
  const open = needsBrowser();

  test("report.png shows a run of some shipped suites", async () => {
    using copy = copyCheckout();
    const { exitCode, all } = await copy.run(
      "npm start -- suites/qinq suites/tso suites/vlan suites/checksum suites/mac_filter suites/dual_vlan suites/statistics",
    );
    expect(exitCode, all).toBe(0);

    const { page } = await open(join(copy.root, "output/report.html"), view(720));
    // This known failure shows a comparison of two frames.
    await page.goto(`${page.url()}#run=af_packet&suite=qinq&case=test_qinq_forwarding`);
    await page.getByText("Known issue.").waitFor();

    await savePicture(page, "report.png");
  });

  test("tutorial-failure.png shows the case that the tutorial breaks", async () => {
    using copy = copyCheckout();
    for await (const { exitCode } of followTutorial(copy)) if (exitCode !== 0) break;

    const { page } = await open(join(copy.root, "output/report.html"), view(780));

    expect(await page.locator("h1").innerText()).toBe("1 failure");
    await savePicture(page, "tutorial-failure.png");
  });
});
