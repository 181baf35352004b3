// Installs what HEAD holds, as a user would. It works in a clone, so uncommitted changes are not tested.
import { execa } from "execa";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { outsideVitest } from "../cli/built.ts";
import { needsLab } from "../helpers/labs.ts";
import { checkout } from "../helpers/project.ts";
import { hasMicromamba, installNode } from "../package/node.ts";
import { NEWEST_VITEST, NODE_OF_VITEST_5 } from "../package/tested.ts";

const top = mkdtempSync(join(tmpdir(), "dts-install-"));
const clone = join(top, "clone");
const QUIET = ["--no-audit", "--no-fund", "--prefer-offline"];
// `npm run` puts the checkout's own programs first.
const PATH = process.env.PATH.split(":")
  .filter((folder) => !folder.includes("node_modules/.bin"))
  .join(":");

const shellIn = (cwd: string, env = {}) =>
  execa({ cwd, env: { ...outsideVitest(), PATH, ...env }, extendEnv: false, all: true });

function emptyFolder(name: string) {
  mkdirSync(join(top, name));
  return join(top, name);
}

const WRONG_TYPES = `import { expect, lacks } from "vitest-dpdk";
// @ts-expect-error
lacks("no_such_capability");
// @ts-expect-error
expect(1).toHaveForwarded("not a packet");
`;

describe("an installed package", () => {
  const isAvailable = needsLab("af_packet");
  let tarball: string;
  let inCheckout;

  beforeAll(async () => {
    if (!isAvailable) return;
    await shellIn(top)`git clone --quiet ${checkout} ${clone}`;
    await shellIn(clone)`node scripts/install-missing.js`;
    inCheckout = await shellIn(clone)({ reject: false })`npx --no -- dts check`;
    await shellIn(clone)`npm pack --pack-destination ${top}`;
    tarball = join(
      top,
      readdirSync(top).find((name) => name.endsWith(".tgz")),
    );
  });
  afterAll(() => rmSync(top, { recursive: true }));

  async function expectToWork(root: string, { vitest, env = {} }: { vitest: RegExp; env?: object }) {
    const $ = shellIn(root, env);
    await $`npx --no -- dts init`;
    await $`npm install ${QUIET}`;
    expect((await $`npx --no -- vitest --version`).stdout).toMatch(vitest);

    writeFileSync(join(root, "tests_config.yaml"), "hello_world: { msg: Good morning }\n");
    const { all } = await $`npm test -- --project af_packet my_driver hello_world l2fwd`;
    expect(all).not.toMatch(/warning|deprecat|\(!\)/i);
    const results = () => JSON.parse(readFileSync(join(root, "output/results.json"), "utf8"));
    expect(Object.keys(results().test_suites), all).toEqual(["hello_world", "l2fwd", "my_driver"]);
    expect(results().summary, all).toMatchObject({ PASS: 3, SKIP: 0 });
    for (const name of ["junit.xml", "report.html"])
      expect.soft(existsSync(join(root, "output", name)), name).toBe(true);

    // The built-in suites use most of the API, so compiling a copy of them checks most of the packed types.
    cpSync(join(root, "node_modules/vitest-dpdk/suites"), join(root, "copies"), { recursive: true });
    writeFileSync(join(root, "copies/wrong-types.ts"), WRONG_TYPES);
    await $`npm run typecheck`;

    // The commands of docs/how-to/ci.md.
    const suites = "--test-suite my_driver --test-suite hello_world --test-suite os_udp".split(" ");
    for (const shard of [1, 2]) {
      const blob = ["--reporter=default", "--reporter=blob", `--outputFile.blob=blobs/${shard}.json`];
      await $`npx --no -- dts run ${suites} -- --project=af_packet --shard=${shard}/2 ${blob}`;
    }
    await $`npx --no -- dts run ${suites} -- --merge-reports=blobs`;
    expect(Object.keys(results().test_suites)).toEqual(["smoke_tests", "my_driver", "hello_world", "os_udp"]);

    writeFileSync(join(root, "tests_config.yaml"), "my_driver: { payloda: x }\n");
    expect(await $({ reject: false })`npx --no -- dts check`).toMatchObject({
      exitCode: 2,
      all: expect.stringMatching(/payloda/),
    });

    // As in a lab that has only its YAML.
    for (const name of ["tests_config.yaml", "vitest.config.ts", "vitest.config.mts", "vitest.setup.ts"])
      rmSync(join(root, name), { force: true });
    const run =
      "system_under_test_node: sut\ncrypto: true\nskip_smoke_tests: true\ntest_suites: [cryptodev_latency open_ssl_vdev]";
    writeFileSync(join(root, "test_runs.yaml"), run);
    const measured = await $({ reject: false })`npx --no -- dts run`;
    expect([measured.exitCode, results().summary.PASS], measured.all).toEqual([0, 1]);
  }

  test("the dts command works in a fresh checkout", () => {
    expect(inCheckout.all).toContain("The config is valid.");
  });

  test("works from npm pack", async () => {
    const root = emptyFolder("packed");
    await shellIn(root)`npm install ${QUIET} --prefix ${root} ${tarball}`;
    await expectToWork(root, { vitest: /^vitest\/[45]\./ });
  });

  test("works from a git URL", async () => {
    const root = emptyFolder("git (and spaces)");
    await shellIn(root)`npm install ${QUIET} --prefix ${root} git+file://${clone}`;
    await expectToWork(root, { vitest: /^vitest\/[45]\./ });
  });

  test("works with vitest 5", async ({ skip }) => {
    skip(!hasMicromamba, "needs micromamba, to install Node");
    using node = await installNode(NODE_OF_VITEST_5);
    const env = { PATH: `${dirname(node.path)}:${PATH}` };
    const root = emptyFolder("vitest-5");
    await shellIn(root, env)`npm install ${QUIET} --prefix ${root} vitest@${NEWEST_VITEST} ${tarball}`;
    await expectToWork(root, { vitest: /^vitest\/5\..* node-v22\./, env });
  });
});
