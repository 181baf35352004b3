import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { commandOptions } from "../support/command-options.ts";
import { messageOf } from "../support/errors.ts";
import { quote } from "../support/quote-text.ts";
import { type ArgumentsField, commaHint, readWords } from "./arguments.ts";
import type { Field } from "./field.ts";
import type { BuildConfig, NodeConfig, TestRun } from "./model.ts";
import { ONE_LINE } from "./node-schema.ts";
import type { BuildInput } from "./run-schema.ts";
import { type LoadContext, localPath } from "./variables.ts";

type Source = BuildConfig["source"];
type BuildField = Field<BuildInput | undefined>;
type Path = Field<string | undefined>;

/** Which DPDK a run tests. Variables can replace the file's location, its build options, or both. */
export function readBuild(
  build: BuildField,
  sut: NodeConfig | undefined,
  kinds: TestRun["kinds"],
  context: LoadContext,
): BuildConfig | undefined {
  const { variables } = context;
  const [tree, tarball] = [variables.get("DTS_DPDK_TREE"), variables.get("DTS_DPDK_TARBALL")];
  const remote = variables.get("DTS_REMOTE_SOURCE");
  const precompiled = variables.get("DTS_PRECOMPILED_BUILD_DIR");
  const mesonOptions = variables.get("DTS_MESON_OPTIONS");

  for (const path of [tree, tarball, precompiled]) {
    if (/\p{Cc}/u.test(path.value ?? "")) path.fault(`${path.label} ${ONE_LINE}, not ${path.shown}.`);
  }

  let source: Source | undefined;
  if (tree.isGiven || tarball.isGiven) {
    source = readSource(tree, tarball, remote.value ?? false, context);
  } else {
    if (remote.value) remote.fault("DTS_REMOTE_SOURCE needs DTS_DPDK_TREE or DTS_DPDK_TARBALL.");
    if (precompiled.isGiven && !build.isGiven) {
      precompiled.fault("DTS_PRECOMPILED_BUILD_DIR is relative to a DPDK tree. Set DTS_DPDK_TREE too.");
    }
    build.require("dpdk_location");
    const location = build.get("dpdk_location");
    const paths = [location.get("dpdk_tree"), location.get("tarball")] as const;
    if (location.isCollection && !paths.some((path) => path.isGiven)) {
      location.fault("dpdk_location needs dpdk_tree or tarball.");
    }
    // Only a node reached by SSH can have files that this machine lacks.
    const isLab = sut !== undefined && sut.backend.kind !== "ssh";
    source = readSource(...paths, location.get("remote").value ?? (isLab ? false : undefined), context);
  }
  const compile = variables.get("DTS_COMPILE");
  if (compile.value && precompiled.isGiven) {
    compile.fault("DTS_COMPILE and DTS_PRECOMPILED_BUILD_DIR exclude each other. Keep one.");
  }
  const buildDir = precompiled.value ?? readBuildDir(build);
  const recipe =
    buildDir && !compile.value ? ({ kind: "precompiled", buildDir } as const) : readRecipe(build, kinds, mesonOptions);
  const hasSource = build.isGiven || tree.isGiven || tarball.isGiven;
  if (mesonOptions.isGiven && !hasSource) {
    mesonOptions.fault("DTS_MESON_OPTIONS needs a DPDK to compile. Set DTS_DPDK_TREE or DTS_DPDK_TARBALL too.");
  } else if (mesonOptions.isGiven && recipe.kind === "precompiled") {
    mesonOptions.fault("DTS_MESON_OPTIONS cannot change a precompiled build. Keep one of the two.");
  }
  const variable = variables.get("DTS_SANITIZE");
  for (const each of [variable, compile].filter(({ value }) => value && !hasSource)) {
    each.fault(`${each.label} needs a DPDK to compile. Set DTS_DPDK_TREE or DTS_DPDK_TARBALL too.`);
  }
  const sanitize = variable.value ?? build.get("sanitize").value;
  return source && { source, recipe, ...(sanitize && { sanitize }) };
}

function readSource(
  tree: Path,
  tarball: Path,
  remote: boolean | undefined,
  { cwd, env }: LoadContext,
): Source | undefined {
  if (tree.isGiven && tarball.isGiven) {
    tarball.faultAtKey(`${tree.label} and ${tarball.label} exclude each other. Keep one.`);
    return undefined;
  }
  const [kind, field] = tree.isGiven ? (["tree", tree] as const) : (["tarball", tarball] as const);
  if (field.value === undefined) return undefined;
  if (remote) return { kind, path: field.value, remote };

  const path = localPath(field.value, cwd, env);
  if (remote === undefined && !existsSync(path)) {
    field.warn(`${path} does not exist here, so it is assumed to be on the SUT. If that is right, add "remote: true".`);
    return { kind, path: field.value, remote: true };
  }
  const problem = problemWith(kind, path);
  if (problem) field.fault(`${field.label} ${path} ${problem}.`);
  return { kind, path, remote: false };
}

function problemWith(kind: Source["kind"], path: string): string | undefined {
  if (!existsSync(path)) return "does not exist on this machine";
  if (kind === "tree") return statSync(path).isDirectory() ? undefined : "is not a folder";
  try {
    return statSync(path).isFile() && startsLikeArchive(path) ? undefined : "is not a tar archive";
  } catch (error) {
    return `cannot be read: ${messageOf(error)}`;
  }
}

/** gzip, bzip2, xz, lzma and zstd. */
const COMPRESSED = /^(1f8b|425a68|fd377a585a00|5d0000|28b52ffd)/;

function startsLikeArchive(path: string): boolean {
  const header = Buffer.alloc(512);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return COMPRESSED.test(header.toString("hex", 0, 6)) || header.toString("latin1", 257, 262) === "ustar";
}

function readBuildDir(build: BuildField): string | undefined {
  const [precompiled, options] = [build.get("precompiled_build_dir"), build.get("build_options")];
  if (precompiled.isGiven && options.isGiven) {
    options.faultAtKey("precompiled_build_dir and build_options exclude each other. Keep one.");
  } else if (build.isCollection && !precompiled.isGiven && !options.isGiven && !build.get("sanitize").isGiven) {
    build.fault(`${build.label} needs precompiled_build_dir or build_options.`);
  }
  return precompiled.value;
}

function readRecipe(build: BuildField, kinds: TestRun["kinds"], variable: ArgumentsField): BuildConfig["recipe"] {
  const options = build.get("build_options");
  return {
    kind: "compile",
    compiler: options.get("compiler").value ?? "gcc",
    compilerWrapper: options.get("compiler_wrapper").value || undefined,
    mesonOptions: readMesonOptions(variable.isGiven ? variable : options.get("meson_options")),
    ...(kinds.perf && !kinds.func && { isForPerformance: true }),
  };
}

function readMesonOptions(given: ArgumentsField): string[] {
  const words = readWords(given);
  const texts = words.map(({ text }) => text);
  for (const { name } of commandOptions(texts).filter((option) => !option.name.startsWith("-"))) {
    const { field } = words[texts.indexOf(name)]!;
    field.warn(`meson will treat ${quote(name)} as a folder. An option looks like -Dname=value.${commaHint(given)}`);
  }
  return texts;
}
