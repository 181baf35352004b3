import type { Readable, Writable } from "node:stream";

/**
 * Pipes a program's output to `sink`, pausing while the sink is full. The returned function turns the pausing off. Call
 * it after a signal: a program's exit is reported after its output, so unread output would hide the exit.
 */
export function relay(source: Readable, sink: Writable): () => void {
  let mayPause = true;
  sink.on("drain", () => source.resume()).on("close", () => source.resume());
  // A socket that closes with no data ends even before it has a reader.
  if (source.readableEnded) sink.end();
  source.on("end", () => sink.end());
  source.on("data", (chunk: Buffer) => {
    if (sink.writable && !sink.write(chunk) && mayPause) source.pause();
  });
  return () => {
    mayPause = false;
    source.resume();
  };
}
