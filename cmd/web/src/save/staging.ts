// Saves a large output through the page's private file system, in a browser that has no
// picker. The copy there is deleted once it has been downloaded, or at the next start.

import type { Destination } from "./destination";
import { download } from "./download";

const prefix = "unapple-";

/** Returns how many bytes can be staged, which is 0 where the browser forbids it. */
export async function stagingRoom(): Promise<number> {
  try {
    await navigator.storage.getDirectory();
    const { quota = 0, usage = 0 } = await navigator.storage.estimate();
    return "createWritable" in FileSystemFileHandle.prototype ? quota - usage : 0;
  } catch {
    return 0;
  }
}

export async function stagedDestination(name: string): Promise<Destination> {
  const folder = await navigator.storage.getDirectory();
  const stagedName = prefix + crypto.randomUUID();
  const unlock = await lock(stagedName);
  const handle = await folder.getFileHandle(stagedName, { create: true });
  const stream = await handle.createWritable();
  const remove = () => folder.removeEntry(stagedName).finally(unlock);
  return {
    write: (bytes) => stream.write(bytes),
    async finish() {
      await stream.close();
      const file = await handle.getFile();
      void download(file, name).then(remove);
      return file.size;
    },
    abandon: () => stream.abort().finally(remove),
  };
}

/** Keeps a start in another tab from sweeping a file away. The lock ends with this tab at the latest. */
function lock(name: string): Promise<() => void> {
  return new Promise((locked, failed) => {
    navigator.locks.request(name, () => new Promise<void>((unlock) => locked(unlock))).catch(failed);
  });
}

/** Deletes what a page that was closed has left. */
export async function sweepStaged(): Promise<void> {
  try {
    const folder = await navigator.storage.getDirectory();
    for await (const name of folder.keys()) {
      if (name.startsWith(prefix)) {
        await navigator.locks.request(name, { ifAvailable: true }, (free) => free && folder.removeEntry(name));
      }
    }
  } catch {
    // A browser that forbids staging has nothing to delete.
  }
}
