// An open input and its tree, which the page holds whole so that scrolling and searching never wait.

import type { CallOptions, Engine } from "../engine/engine";
import type { Problem } from "../problem";
import type { EntryID, Input, Layer, Opened, Report, Row } from "../protocol";

const rowsAtOnce = 4000;

export class Entry {
  readonly name: string;
  readonly type: Row["type"];
  /** In Unix seconds, or 0. */
  readonly time: number;
  /** Of a folder, these count all that is below it. */
  size: number;
  files: number;

  parent?: Entry;
  /** Its index among the children of its parent. */
  place = 0;
  /** Those of a folder, or of a file that was opened in place. */
  children?: Entry[];
  /** What a file was opened as. */
  opened?: Archive;

  constructor(
    readonly archive: Archive,
    private readonly number: number,
    row: Row,
  ) {
    this.name = row.name;
    this.type = row.type;
    this.time = row.time;
    this.size = row.size;
    this.files = row.type === "directory" ? 0 : 1;
    this.children = row.type === "directory" ? [] : undefined;
  }

  get id(): EntryID {
    return { archive: this.archive.number, entry: this.number };
  }

  /** The entries from the top folder down to this one. */
  get lineage(): Entry[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  /** The path from an entry above this one, or from the top. */
  pathFrom(above?: Entry): string {
    const { lineage } = this;
    return lineage
      .slice(above ? lineage.indexOf(above) + 1 : 1)
      .map((entry) => entry.name)
      .join("/");
  }

  child(name: string): Entry | undefined {
    return this.children?.find((child) => child.name === name);
  }

  /** The page or document that stands for a folder, or else the entry itself. */
  get frontPage(): Entry {
    return this.child("index.html") ?? this.child("archive.json") ?? this;
  }

  /** Shows what a file holds below it. */
  adopt(opened: Archive): void {
    this.opened = opened;
    this.children = opened.top.children;
    for (const child of this.children ?? []) {
      child.parent = this;
    }
  }

  /** Returns the content, or its first bytes. */
  read(signal: AbortSignal, type = "", limit = 0): Promise<Blob> {
    return collect(type, (onBytes) => this.archive.engine.call("read", { ...this.id, limit }, { signal, onBytes }));
  }
}

/** Returns the bytes that a call produces. */
export async function collect(type: string, call: (onBytes: (bytes: ArrayBuffer) => void) => Promise<unknown>): Promise<Blob> {
  const parts: Blob[] = [];
  await call((bytes) => void parts.push(new Blob([bytes])));
  return new Blob(parts, { type });
}

export class Archive {
  readonly number: number;
  readonly layers: Layer[];
  readonly report: Report;
  readonly top: Entry;
  /** What stopped the first try, if only what is whole could be opened. */
  damage?: Problem;

  private constructor(
    readonly engine: Engine,
    readonly name: string,
    readonly input: Input,
    opened: Opened,
  ) {
    this.number = opened.archive;
    this.layers = opened.layers;
    this.report = opened.report;
    this.top = new Entry(this, 0, { parent: 0, name, type: "directory", size: 0, time: 0 });
  }

  static async open(engine: Engine, name: string, input: Input, options: CallOptions): Promise<Archive> {
    const opened = await engine.call("open", input, options);
    const archive = new Archive(engine, name, { ...input, suited: false, view: opened.view }, opened);
    const entries = [archive.top];
    while (entries.length < opened.entries) {
      for (const row of await engine.call(
        "list",
        { archive: archive.number, from: entries.length, count: rowsAtOnce },
        options,
      )) {
        const entry = new Entry(archive, entries.length, row);
        entry.parent = entries[row.parent];
        entry.place = entry.parent?.children?.length ?? 0;
        entry.parent?.children?.push(entry);
        entries.push(entry);
      }
    }
    // Each entry comes after its folder, so going backwards adds up every total.
    for (const { parent, size, files } of entries.reverse()) {
      if (parent) {
        parent.size += size;
        parent.files += files;
      }
    }
    return archive;
  }

  /** Releases this archive and those that were opened inside it. */
  async close(): Promise<void> {
    for (const entry of below(this.top)) {
      if (entry.archive === this) {
        await entry.opened?.close();
      }
    }
    await this.engine.call("close", this.number);
  }
}

/** Returns the entries below one, in the order of the tree. It enters only those that pass the test. */
export function below(top: Entry, enters: (entry: Entry) => boolean = () => true): Entry[] {
  const found: Entry[] = [];
  const visit = (folder: Entry) => {
    for (const child of folder.children ?? []) {
      found.push(child);
      if (child.children && enters(child)) {
        visit(child);
      }
    }
  };
  visit(top);
  return found;
}
