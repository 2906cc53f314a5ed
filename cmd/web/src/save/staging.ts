// Saves a large output in Firefox, which has no picker. Firefox writes the body of a Response to a
// temporary file of its own, where other browsers keep it in memory. Unlike a file in the page's
// storage, no page can find that one, and it does not outlive the browser.

import type { Destination } from "./destination";
import { download } from "./download";

/**
 * Returns how many bytes can be staged. A page cannot ask how much of the disk is free, so this is
 * the share that it would get for storage. Firefox uses no file in a private window, or without storage.
 */
export async function stagingRoom(): Promise<number> {
  if (!navigator.userAgent.includes("Firefox/")) {
    return 0;
  }
  try {
    await navigator.storage.getDirectory();
    const { quota = 0 } = await navigator.storage.estimate();
    return quota;
  } catch {
    return 0;
  }
}

export function stagedDestination(name: string): Destination {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  const staged = new Response(readable).blob();
  staged.catch(() => {}); // a failure is told by write or by finish
  let size = 0;
  let previous = new ArrayBuffer(0);
  return {
    async write(bytes) {
      size += bytes.byteLength;
      await writer.write(new Uint8Array(bytes));
      // Firefox has asked for these bytes, so it is done with the previous ones. Left to the
      // garbage collector, they pile up to 400 MB. Firefox has `transfer` since version 122.
      previous.transfer?.(0);
      previous = bytes;
    },
    async finish() {
      await writer.close();
      const whole = await staged;
      if (whole.size !== size) {
        throw new Error("the browser's temporary folder has no room for it");
      }
      download(whole, name);
      return size;
    },
    abandon: () => writer.close(), // Firefox would report an abort as an error of the page
  };
}
