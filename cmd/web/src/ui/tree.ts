// The tree of entries, or the matches of a search. The keyboard's focus stays on the
// whole, which names its current row, since rows come and go as it scrolls.

import { below, type Entry } from "../model/archive";
import { kindOf } from "../model/kinds";
import type { Selection } from "../model/selection";
import { h } from "./dom";
import { icon } from "./icons";
import { VirtualList } from "./virtual";
import { formatSize, formatTime, visible } from "./words";

const rowHeight = 34;

interface Actions {
  show(entry: Entry): void;
  /** A click on a file asks to see it. The keyboard may only be passing by. */
  bringPreviewIntoSight(): void;
  /** Opens a file as an archive. */
  open(entry: Entry): void;
}

export class TreeView {
  readonly element: HTMLElement;
  matches?: Entry[];

  private readonly list = new VirtualList(rowHeight, (index) => this.renderRow(index));
  private readonly expanded = new Set<Entry>();
  private rows: Entry[] = [];
  private current?: Entry;

  constructor(
    private readonly top: Entry,
    private readonly selection: Selection,
    private readonly actions: Actions,
  ) {
    this.element = this.list.element;
    this.element.classList.add("tree");
    this.element.role = "tree";
    this.element.ariaLabel = "Files. The space bar ticks one.";
    this.element.onclick = (event) => this.click(event);
    this.element.onkeydown = (event) => this.key(event);
    this.rebuild();
  }

  draw(): void {
    this.list.draw();
  }

  showMatches(matches: Entry[] | undefined): void {
    this.matches = matches;
    this.element.scrollTop = 0;
    this.rebuild();
  }

  /** Unfolds an entry and all that is above it, and makes it the current one. */
  reveal(entry: Entry): void {
    for (const above of entry.lineage) {
      this.expanded.add(above);
    }
    this.current = entry;
    this.rebuild();
    this.list.bringIntoSight(Math.max(this.rows.indexOf(entry), 0));
  }

  private rebuild(): void {
    this.rows = this.matches ?? below(this.top, (entry) => this.expanded.has(entry));
    this.list.setLength(this.rows.length);
  }

  private moveTo(entry: Entry | undefined): void {
    if (entry && entry !== this.top) {
      this.current = entry;
      this.list.bringIntoSight(this.rows.indexOf(entry));
      this.actions.show(entry);
    }
  }

  private unfolds(entry: Entry): boolean {
    return !this.matches && (entry.children ? entry.children.length > 0 : kindOf(entry) === "archive");
  }

  private isExpanded(entry: Entry): boolean {
    return entry.children !== undefined && this.expanded.has(entry);
  }

  private setExpanded(entry: Entry, expanded: boolean): void {
    if (!this.unfolds(entry)) {
      return;
    }
    if (!entry.children) {
      this.actions.open(entry);
    } else if (expanded) {
      this.expanded.add(entry);
    } else {
      this.expanded.delete(entry);
    }
    this.rebuild();
  }

  private click(event: MouseEvent): void {
    const target = event.target as Element;
    const entry = this.rows[Number(target.closest<HTMLElement>(".row")?.dataset.index)];
    if (entry === undefined) {
      return;
    }
    if (target.closest(".tick")) {
      this.selection.toggle([entry]);
    } else if (target.closest(".twisty") || event.detail === 2) {
      this.setExpanded(entry, !this.isExpanded(entry));
    } else {
      this.moveTo(entry);
      if (!entry.children) {
        this.actions.bringPreviewIntoSight();
      }
    }
  }

  private key(event: KeyboardEvent): void {
    const index = this.current ? this.rows.indexOf(this.current) : -1;
    const entry = this.rows[index];
    const step = (rows: number) => this.moveTo(this.rows[Math.min(Math.max(index + rows, 0), this.rows.length - 1)]);
    const keys: Record<string, () => unknown> = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      PageDown: () => step(this.list.rowsInSight),
      PageUp: () => step(-this.list.rowsInSight),
      Home: () => step(-Infinity),
      End: () => step(Infinity),
      ArrowRight: () => entry && (this.isExpanded(entry) ? step(1) : this.setExpanded(entry, true)),
      ArrowLeft: () => entry && this.foldOrGoUp(entry),
      Enter: () => entry && this.setExpanded(entry, !this.isExpanded(entry)),
      " ": () => entry && this.selection.toggle([entry]),
    };
    const action = keys[event.key];
    if (action && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
    }
  }

  private foldOrGoUp(entry: Entry): void {
    if (this.unfolds(entry) && this.isExpanded(entry)) {
      this.setExpanded(entry, false);
    } else if (!this.matches) {
      this.moveTo(entry.parent);
    }
  }

  private renderRow(index: number): HTMLElement {
    const entry = this.rows[index] as Entry;
    const depth = this.matches ? 0 : entry.lineage.length - 2;
    const unfolds = this.unfolds(entry);
    const row = h(
      "div.row",
      {
        role: "treeitem",
        id: `row-${index}`,
        "data-index": String(index),
        "aria-level": String(depth + 1),
        "aria-setsize": String(this.matches?.length ?? entry.parent?.children?.length),
        "aria-posinset": String((this.matches ? index : entry.place) + 1),
        "aria-checked": this.selection.stateOf(entry),
        "aria-expanded": unfolds && String(this.isExpanded(entry)),
      },
      h("span.tick", {}, icon("tick")),
      h(unfolds ? "span.indent.twisty" : "span.indent", {}, unfolds && icon("chevron")),
      icon(kindOf(entry)),
      h(
        "span.name",
        { title: visible(entry.pathFrom()) },
        h("bdi", {}, visible(entry.name)),
        this.matches && h("bdi.where", {}, visible(entry.parent?.pathFrom() ?? "")),
      ),
      h("span.size", {}, entry.type === "file" || entry.type === "directory" ? formatSize(entry.size) : ""),
      h("span.date", {}, formatTime(entry.time, "day")),
    );
    row.style.setProperty("--depth", String(depth));
    row.classList.toggle("current", entry === this.current);
    return row;
  }
}
