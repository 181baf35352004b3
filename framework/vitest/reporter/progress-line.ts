const TICK_MS = 1000;
/** In a pipe, the pause between lines doubles between these limits. Some CI services end a job after 10 silent minutes. */
const PAUSE_MS = { ofStep: 15_000, ofCases: 30_000, longest: 240_000 };
const ERASE_LINE = "\u001B[2K\u001B[G";

interface Activity {
  readonly text: string;
  readonly startMs: number;
}

const clock = (ms: number): string =>
  `${Math.floor(ms / 60_000)}:${String(Math.floor(ms / 1000) % 60).padStart(2, "0")}`;

/**
 * Shows what a run is doing: each test run's step of set-up, and how far the cases are. On a terminal this is one line
 * that is redrawn. A CI job's log keeps every line, so a pipe gets one only after a silence.
 */
export class ProgressLine {
  readonly #print: (text: string) => void;
  /** Absent in a pipe. */
  readonly #screen: { readonly columns: () => number; readonly write: (text: string) => void } | undefined;
  /** By test run. */
  readonly #steps = new Map<string, Activity>();
  #overall: Activity | undefined;
  #timer: NodeJS.Timeout | undefined;
  #lastOutputMs = 0;
  #isDrawn = false;
  /** The last output did not end its line. It may be a prompt, which must not be erased. */
  #isLineOpen = false;

  constructor(print: (text: string) => void, screen?: Pick<NodeJS.WriteStream, "write" | "columns">) {
    this.#print = print;
    const write = screen?.write.bind(screen);
    this.#screen = write && { write, columns: () => screen?.columns || 80 };
  }

  /** The line that announces the step has been printed already. */
  beginStep(run: string, text: string): void {
    this.#steps.set(run, { text: `[${run}] ${text}`, startMs: performance.now() });
    this.#startTimer();
  }

  advanceStep(run: string, text: string): void {
    this.#steps.set(run, { text: `[${run}] ${text}`, startMs: this.#steps.get(run)?.startMs ?? performance.now() });
    this.#startTimer();
  }

  endStep(run: string): void {
    this.#steps.delete(run);
  }

  setOverall(text: string): void {
    this.#overall = { text, startMs: this.#overall?.startMs ?? performance.now() };
    this.#startTimer();
    this.#draw();
  }

  /** Call before anything else is written to the terminal or the pipe. */
  beforeOutput(text: string): void {
    this.#erase();
    this.#lastOutputMs = performance.now();
    if (text !== "") this.#isLineOpen = !text.endsWith("\n");
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = this.#overall = undefined;
    this.#steps.clear();
    this.#erase();
  }

  #startTimer(): void {
    this.#timer ??= setInterval(() => (this.#screen ? this.#draw() : this.#printAfterSilence()), TICK_MS).unref();
  }

  #activities(): Activity[] {
    return [...this.#steps.values(), ...(this.#overall ? [this.#overall] : [])];
  }

  #text(): string {
    const now = performance.now();
    return this.#activities()
      .map(({ text, startMs }) => `${clock(now - startMs)} ${text.replace(/\n[^]*/, "")}`)
      .join(" | ");
  }

  #printAfterSilence(): void {
    const [first] = this.#activities();
    if (!first || this.#isLineOpen) return;
    const shortest = first === this.#overall ? PAUSE_MS.ofCases : PAUSE_MS.ofStep;
    const pauseMs = Math.min(Math.max(shortest, this.#lastOutputMs - first.startMs), PAUSE_MS.longest);
    if (performance.now() - this.#lastOutputMs >= pauseMs) this.#print(this.#text());
  }

  #draw(): void {
    if (!this.#screen || this.#isLineOpen) return;
    // A line that wraps could not be erased.
    this.#screen.write(ERASE_LINE + this.#text().slice(0, this.#screen.columns() - 1));
    this.#isDrawn = true;
  }

  #erase(): void {
    if (this.#isDrawn) this.#screen?.write(ERASE_LINE);
    this.#isDrawn = false;
  }
}
