// Reads the chosen files. Of the ways to read a part of a File, only a stream that fills
// our own buffer keeps the browser's memory from growing by hundreds of megabytes.

import { page } from "./page";
import type { GoBuffer } from "./services";

const keptFiles = 64;
const bufferSize = 1 << 20;

/** The files that were asked for last. Handing over all of a backup's at once takes Chromium 20 seconds. */
const files = new Map<string, Promise<File>>();
const spareBuffers: ArrayBuffer[] = [];
/** Chromium hangs unless something holds a reader until it is done. */
const activeReaders = new Set<ReadableStreamBYOBReader>();

function fileAt(path: string): Promise<File> {
  const file = files.get(path) ?? page.file(path);
  files.delete(path);
  files.set(path, file);
  const [oldest] = files.keys();
  if (files.size > keptFiles && oldest !== undefined) {
    files.delete(oldest);
  }
  return file;
}

/** Fills target from the file at path. */
export async function readRange(target: GoBuffer, path: string, offset: number): Promise<void> {
  const length = target().length;
  const range = (await fileAt(path)).slice(offset, offset + length);
  const reader = ownBufferReader(range);
  const filled = reader ? await pump(reader, target) : await readAtOnce(range, target);
  if (filled < length) {
    throw new Error("it is shorter than when it was chosen");
  }
}

function ownBufferReader(range: Blob): ReadableStreamBYOBReader | undefined {
  try {
    return range.stream().getReader({ mode: "byob" });
  } catch {
    return undefined; // a browser that has no such readers
  }
}

async function readAtOnce(range: Blob, target: GoBuffer): Promise<number> {
  const bytes = new Uint8Array(await range.arrayBuffer());
  target().set(bytes);
  return bytes.length;
}

async function pump(reader: ReadableStreamBYOBReader, target: GoBuffer): Promise<number> {
  let buffer = spareBuffers.pop() ?? new ArrayBuffer(bufferSize);
  let filled = 0;
  activeReaders.add(reader);
  try {
    for (;;) {
      const { value, done } = await reader.read(new Uint8Array(buffer));
      if (value === undefined) {
        return filled;
      }
      buffer = value.buffer; // each read takes the buffer away, and gives it back
      if (done) {
        spareBuffers.push(buffer);
        return filled;
      }
      target().set(value, filled);
      filled += value.length;
    }
  } finally {
    activeReaders.delete(reader);
  }
}
