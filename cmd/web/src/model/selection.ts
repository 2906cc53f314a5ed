// The entries that are ticked. Ticking a folder ticks all that is below it.

import type { Selected } from "../protocol";
import type { Entry } from "./archive";

export class Selection {
  onChange = () => {};

  /** None of these is below another. */
  private readonly tops = new Set<Entry>();
  /** For each folder, how many of the tops are below it. */
  private readonly holding = new Map<Entry, number>();

  stateOf(entry: Entry): "true" | "false" | "mixed" {
    if (this.topOver(entry)) {
      return "true";
    }
    return this.holding.get(entry) ? "mixed" : "false";
  }

  /** Ticks the entries or, if all of them are ticked already, unticks them. */
  toggle(entries: Entry[]): void {
    const ticked = entries.every((entry) => this.topOver(entry));
    for (const entry of entries) {
      if (ticked) {
        this.untick(entry);
      } else if (!this.topOver(entry)) {
        this.removeBelow(entry);
        this.add(entry);
      }
    }
    this.onChange();
  }

  clear(): void {
    this.tops.clear();
    this.holding.clear();
    this.onChange();
  }

  get entries(): Entry[] {
    return [...this.tops];
  }

  private topOver(entry: Entry | undefined): Entry | undefined {
    return entry === undefined || this.tops.has(entry) ? entry : this.topOver(entry.parent);
  }

  /** An entry in a ticked folder leaves its neighbours ticked. */
  private untick(entry: Entry): void {
    for (let top = this.topOver(entry); top; top = this.topOver(entry)) {
      this.remove(top);
      for (const child of top === entry ? [] : (top.children ?? [])) {
        this.add(child);
      }
    }
  }

  private removeBelow(entry: Entry): void {
    for (const child of this.holding.get(entry) ? (entry.children ?? []) : []) {
      this.remove(child);
      this.removeBelow(child);
    }
  }

  private add(entry: Entry): void {
    this.tops.add(entry);
    this.count(entry, 1);
  }

  private remove(entry: Entry): void {
    if (this.tops.delete(entry)) {
      this.count(entry, -1);
    }
  }

  private count(entry: Entry, change: number): void {
    for (let above = entry.parent; above; above = above.parent) {
      this.holding.set(above, (this.holding.get(above) ?? 0) + change);
    }
  }
}

/** Places entries in an archive of their own, whose top is the nearest folder that holds them all. */
export function place(entries: Entry[]): Selected[] {
  let shared = entries[0]?.parent?.lineage ?? [];
  for (const parent of new Set(entries.map((entry) => entry.parent))) {
    const lineage = parent?.lineage ?? [];
    shared = shared.filter((folder, depth) => folder === lineage[depth]);
  }
  return entries.map((entry) => ({ ...entry.id, folder: entry.parent?.pathFrom(shared.at(-1)) ?? "" }));
}

export function totals(entries: Entry[]): { size: number; files: number } {
  return {
    size: entries.reduce((sum, entry) => sum + entry.size, 0),
    files: entries.reduce((sum, entry) => sum + entry.files, 0),
  };
}
