// The files that a person chose or dropped. Browsers give them in three ways, and each becomes a Folder.

import type { Item } from "../messages";

/** A folder is read only when it is needed: a backup has tens of thousands of files. */
type Folder = () => Promise<Children>;
type Children = Map<string, File | Folder>;

export class Chosen {
  private readonly read = new Map<string, Promise<Children>>();

  private constructor(private readonly top: Children) {}

  /** Takes files from an input. Those from a folder have their paths. */
  static fromFiles(files: Iterable<File>): Chosen {
    const top: Children = new Map();
    const folders = new Map([["", top]]);
    const folderAt = (path: string): Children => {
      let children = folders.get(path);
      if (children === undefined) {
        const made: Children = new Map();
        const [parent, name] = split(path);
        folderAt(parent).set(name, async () => made);
        folders.set(path, made);
        children = made;
      }
      return children;
    };
    for (const file of files) {
      folderAt(split(file.webkitRelativePath)[0]).set(file.name, file);
    }
    return new Chosen(top);
  }

  /** It must be called during the event, after which a drop is emptied. */
  static async fromDrop(drop: DataTransfer): Promise<Chosen> {
    const items = [...drop.items].filter((item) => item.kind === "file");
    return new Chosen(new Map(await Promise.all(items.map(fromDropped))));
  }

  /** The names at the top, in order. */
  get names(): string[] {
    return [...this.top.keys()].sort();
  }

  async list(path: string): Promise<Item[]> {
    return [...(await this.children(path))].map(([name, child]) =>
      child instanceof File
        ? { name, folder: false, size: child.size, time: child.lastModified }
        : { name, folder: true, size: 0, time: 0 },
    );
  }

  async file(path: string): Promise<File> {
    const found = await this.find(path);
    if (!(found instanceof File)) {
      throw new Error(`"${path}" is not a file`);
    }
    return found;
  }

  private async find(path: string): Promise<File | Folder | undefined> {
    const [parent, name] = split(path);
    return (await this.children(parent)).get(name);
  }

  private children(path: string): Promise<Children> {
    if (path === "" || path === ".") {
      return Promise.resolve(this.top);
    }
    const children = this.read.get(path) ?? this.readFolder(path);
    this.read.set(path, children);
    return children;
  }

  private async readFolder(path: string): Promise<Children> {
    const found = await this.find(path);
    if (typeof found !== "function") {
      throw new Error(`"${path}" is not a folder`);
    }
    return found();
  }
}

function split(path: string): [parent: string, name: string] {
  const slash = path.lastIndexOf("/");
  return [path.slice(0, Math.max(slash, 0)), path.slice(slash + 1)];
}

type Child = [name: string, content: File | Folder];

// On file://, Chromium can walk a dropped folder only through its handle. Firefox has only entries.
async function fromDropped(item: DataTransferItem): Promise<Child> {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  if (file && !entry?.isDirectory) {
    return [file.name, file];
  }
  const handle = await item.getAsFileSystemHandle?.().catch(() => null);
  if (handle) {
    return fromHandle(handle);
  }
  if (entry) {
    return fromEntry(entry);
  }
  throw new Error("what was dropped is neither a file nor a folder");
}

async function fromHandle(handle: FileSystemFileHandle | FileSystemDirectoryHandle): Promise<Child> {
  if (handle.kind === "file") {
    return [handle.name, await handle.getFile()];
  }
  const folder = async () => {
    const handles = [];
    for await (const child of handle.values()) {
      handles.push(child);
    }
    return new Map(await Promise.all(handles.map(fromHandle)));
  };
  return [handle.name, folder];
}

async function fromEntry(entry: FileSystemEntry): Promise<Child> {
  if (entry.isFile) {
    return [entry.name, await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject))];
  }
  const folder = async () => {
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    const nextBatch = () => new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    const batches = [];
    for (let batch = await nextBatch(); batch.length > 0; batch = await nextBatch()) {
      batches.push(batch);
    }
    return new Map(await Promise.all(batches.flat().map(fromEntry)));
  };
  return [entry.name, folder];
}
