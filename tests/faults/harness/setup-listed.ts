// Gives each case the fault that is listed for it. A test run whose name ends in "sound" gets only the stand-ins.
import { inject, TestRunner } from "vitest";
import { suiteOf } from "../../../framework/vitest/selection.ts";
import { worker } from "../../../framework/vitest/worker-state.ts";
import { tamperWith } from "./install.ts";
import { faultsOf } from "./listed.ts";

const { cases } = await faultsOf(suiteOf(TestRunner.getCurrentSuite().file.filepath));
const granted = Object.values(cases).flatMap(({ standIn }) => standIn?.capabilities ?? []);
Object.assign(worker.admission?.facts?.capabilities ?? {}, Object.fromEntries(granted.map((name) => [name, true])));

const isSound = inject("dtsPlan").name.endsWith("sound");
tamperWith((title) => [cases[title]?.standIn?.script, isSound ? undefined : cases[title]?.script]);
