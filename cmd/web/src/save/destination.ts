// Where saved bytes go. A small output is an ordinary download. A large one must not be
// held in memory: it goes straight to a file that the person picks, where the browser
// allows that, and otherwise through a temporary file of the browser's.

import { Problem } from "../problem";
import { formatSize } from "../ui/words";
import { download } from "./download";
import { stagedDestination, stagingRoom } from "./staging";

export interface Destination {
  write(bytes: ArrayBuffer): Promise<void>;
  /** Makes the file appear, and returns its size. */
  finish(): Promise<number>;
  /** Leaves no part of the file behind. */
  abandon(): Promise<void>;
}

const smallOutput = 200e6;
/** The most to hold in memory in a browser that has no other way. */
const lastResort = 1e9;

/**
 * The size is an upper estimate, or undefined if there is none. Call this straight after
 * a click, since a browser shows its picker only then.
 */
export async function chooseDestination(name: string, size: number | undefined): Promise<Destination> {
  if (size !== undefined && size <= smallOutput) {
    return memoryDestination(name);
  }
  if (window.showSaveFilePicker) {
    return pickedDestination(await window.showSaveFilePicker({ suggestedName: name }));
  }
  const room = await stagingRoom();
  if (room > (size ?? 0)) {
    return stagedDestination(name);
  }
  if (size !== undefined && size <= lastResort) {
    return memoryDestination(name);
  }
  const needed = size === undefined ? "more" : formatSize(size);
  throw new Problem("tooLarge", `it can save ${formatSize(Math.max(room, lastResort))} at a time, and this may take ${needed}`);
}

function memoryDestination(name: string): Destination {
  let parts: Blob[] = [];
  return {
    async write(bytes) {
      parts.push(new Blob([bytes]));
    },
    async finish() {
      const whole = new Blob(parts);
      download(whole, name);
      return whole.size;
    },
    async abandon() {
      parts = [];
    },
  };
}

async function pickedDestination(handle: FileSystemFileHandle): Promise<Destination> {
  const stream = await handle.createWritable();
  return {
    write: (bytes) => stream.write(bytes),
    async finish() {
      await stream.close();
      return (await handle.getFile()).size;
    },
    async abandon() {
      await stream.abort();
      // The picker has made an empty file.
      if ((await handle.getFile()).size === 0) {
        await handle.remove?.();
      }
    },
  };
}
