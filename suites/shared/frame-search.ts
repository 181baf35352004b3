// The operations of the search for faults in frames. Steps collect frames, and `forward` sends them as one burst.
import { expect, type ExploreOptions, lacks, type Operation, scaled, type SequenceContext } from "vitest-dpdk";
import type { Capture, ForwardMode } from "vitest-dpdk";
import { ether, ipv4, type Packet } from "vitest-dpdk/packet";
import { ALL_OFFLOADED, expectCorrected, offload, type Offloaded } from "./csum-mode.ts";
import { numberedMac } from "./dumps.ts";
import { ECHO_REQUEST } from "./echo-request.ts";
import { expectBytes, FORWARDING, numbered, returnedIn, theOnly, withMacs } from "./full-bursts.ts";
import { parserOf, parserProbes, typeFaults } from "./packet-types.ts";
import { drawCutFrame, drawFrame, sampleOf } from "./random-frames.ts";
import { type Sample, whole } from "./samples.ts";
import { kindOf, levelsOf } from "./stacks.ts";

interface State {
  frames: Sample[];
  engine: string;
  offloaded: readonly Offloaded[];
  /** Each frame's source address is its number. */
  sent: number;
}

type Context = SequenceContext<State>;

const ENGINES = ["csum", "csum with tunnels", "rxonly", "io", "mac", "macswap", "5tswap", "icmpecho"];
/** With the good frame and the parser's probes, one `send` takes these without waiting. */
const MAX_FRAMES = 28;
const MACS_BYTES = 12;
const DUMP_TIMEOUT_MS = 2000;

/** A port may offload checksums only for the frames that its data sheet lists, and may stop a queue for any other. */
function isOffloadable({ stack, isWhole }: Sample): boolean {
  const { outer, tunnel } = levelsOf(stack);
  const isPlain = !tunnel && outer.l2.length <= 2 && outer.l3.length === 1 && !stack.trailer;
  return isWhole && isPlain && ["udp", "tcp"].includes(kindOf(outer.l4));
}

/** Puts what the check says of any frame on the first line, which tells findings apart. */
function checkFrame({ engine }: State, { name }: Sample, check: () => void): void {
  try {
    check();
  } catch (error) {
    const [what, ...values] = (error as Error).message.split(": ");
    expect.fail(`In the engine ${engine}: ${what}\n${[name, ...values].join(": ")}`);
  }
}

function checkBytes(state: State, capture: Capture, frames: readonly Sample[], first: number, dst: string): void {
  const { engine, offloaded } = state;
  const returned = returnedIn(capture);
  for (const [index, sample] of frames.entries()) {
    if (!sample.isWhole) continue;
    const [number, { bytes, stack }] = [first + index, sample];
    const src = numberedMac(number);
    checkFrame(state, sample, () => {
      if (engine === "io") expectBytes(theOnly(returned[number]), withMacs(bytes, dst, src));
      if (engine === "macswap") expectBytes(theOnly(returned[number]), withMacs(bytes, src, dst));
      if (engine === "5tswap") theOnly(returned[number]);
      if (engine.startsWith("csum")) {
        expectCorrected(returned[number], number, stack, { parsesTunnels: engine !== "csum", offloaded }, dst);
      }
      // This engine overwrites the frame's number.
      const rest = bytes.subarray(MACS_BYTES);
      const isBack = capture.frames.some((frame) => frame.bytes.subarray(MACS_BYTES).equals(rest));
      if (engine === "mac" && !isBack) expect.fail("The frame came back 0 times as it was sent.");
    });
  }
}

async function checkTypes({ pmd, state }: Context, frames: readonly Sample[], first: number, good: string) {
  const all = async () =>
    new Map((await pmd.verbose.packets({ last: 4 * MAX_FRAMES })).map((dump) => [dump.src, dump]));
  await expect
    .poll(async () => (await all()).has(good), { timeout: scaled(DUMP_TIMEOUT_MS), interval: 5, message: lost(state) })
    .toBe(true);
  const bySource = await all();
  const dumps = frames.map((_, index) => bySource.get(numberedMac(first + index)));
  const parser = parserOf(dumps.slice(-parserProbes().length));
  for (const [index, sample] of frames.entries()) {
    const dump = dumps[index];
    // A link may drop or pad a cut frame.
    if (!sample.isWhole && dump?.length !== sample.bytes.length) continue;
    checkFrame(state, sample, () => {
      const faults = typeFaults(
        dump ?? expect.fail("The frame came back 0 times."),
        sample.stack,
        sample.bytes.length,
        parser,
      );
      if (faults.length > 0) expect.fail(`The packet types are wrong: ${faults.join("; ")}.`);
    });
  }
}

const lost = ({ engine }: State): string => `In the engine ${engine}: the good frame behind the burst was lost`;

async function forward(context: Context): Promise<void> {
  const { pmd, traffic, state } = context;
  const isOffloading = state.engine.startsWith("csum") && state.offloaded.length > 0;
  const frames = state.frames.splice(0).filter((frame) => !isOffloading || isOffloadable(frame));
  if (frames.length === 0) return;
  const isReceiving = state.engine === "rxonly";
  if (isReceiving) frames.push(...parserProbes().map(whole));
  const first = state.sent;
  state.sent += frames.length + 1;
  // Some ports have no promiscuous mode.
  const { mac: dst = "" } = await pmd.ingress.info();
  const src = numberedMac(first + frames.length);
  const good: Packet = ether({ src }).over(ipv4(), ECHO_REQUEST);

  await using recording = await traffic.listen(state.engine === "icmpecho" ? { link: 0 } : {});
  await recording.send([...frames.map((frame, index) => numbered(frame, first + index, dst)), good]);
  await pmd.start();
  if (isReceiving) await checkTypes(context, frames, first, src);
  const capture = await recording.end(isReceiving ? { count: 0 } : {});
  await pmd.stop();
  if (isReceiving) return;
  if (!capture.frames.some(({ origin }) => origin?.packet === good)) expect.fail(`${lost(state)}.`);
  checkBytes(state, capture, frames, first, dst);
}

async function add(context: Context, sample: Sample): Promise<void> {
  if (context.state.frames.push(sample) >= MAX_FRAMES) await forward(context);
}

const OPERATIONS: Operation<Context>[] = [
  { name: "forward", isCheck: true, run: forward },
  { name: "frame", values: drawFrame, weight: 12, run: (context, text) => add(context, sampleOf(text)) },
  { name: "cut frame", values: drawCutFrame, weight: 4, run: (context, text) => add(context, sampleOf(text)) },
  {
    name: "fill the burst",
    weight: 0.5,
    run({ state: { frames } }) {
      for (let index = 0; index < frames.length && frames.length < MAX_FRAMES - 1; index++) frames.push(frames[index]!);
    },
  },
  {
    name: "engine",
    values: ENGINES,
    weight: 2,
    async run(context, engine) {
      const { pmd, state } = context;
      await forward(context);
      await pmd.setForwardMode(engine.split(" ")[0] as ForwardMode);
      await pmd.verbose.setLevel(engine === "rxonly" ? "received" : "off");
      await pmd.egress.csumMacSwap.disable();
      await pmd.egress.csumParseTunnel[engine === "csum with tunnels" ? "enable" : "disable"]();
      state.engine = engine;
    },
  },
];

const OFFLOAD: Operation<Context> = {
  name: "offload",
  values: [ALL_OFFLOADED.join(" "), "none", "none", ...ALL_OFFLOADED],
  weight: 0.5,
  async run(context, value) {
    const { pmd, state } = context;
    await forward(context);
    state.offloaded = ALL_OFFLOADED.filter((layer) => value.includes(layer));
    await pmd.whilePortsStopped(() => offload(pmd, state.offloaded));
  },
};

export function frameSearch(): ExploreOptions<State> {
  const cannotOffload = lacks("port_tx_offload_ipv4_cksum", "port_tx_offload_udp_cksum", "port_tx_offload_tcp_cksum");
  return {
    builtIn: false,
    launch: { ...FORWARDING, forwardMode: "io", rxChecksums: !lacks("port_rx_offload_checksum") },
    state: () => ({ frames: [], engine: "io", offloaded: [], sent: 0 }),
    operations: cannotOffload ? OPERATIONS : [...OPERATIONS, OFFLOAD],
  };
}
