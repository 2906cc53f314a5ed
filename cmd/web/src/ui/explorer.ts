// An open input: its summary, its tree, and a pane for the entry in hand.

import type { Archive, Entry } from "../model/archive";
import { search } from "../model/search";
import { Selection, totals } from "../model/selection";
import { openArchive } from "../opening";
import { Problem } from "../problem";
import { saveSome } from "../save/save";
import { button, type Child, fill, h } from "./dom";
import { icon } from "./icons";
import { tellProblem } from "./notices";
import { Pane } from "./pane";
import { Summary } from "./summary";
import { TreeView } from "./tree";
import { count, formatSize } from "./words";

/** How the parts of the explorer move about in it. */
export interface Navigation {
  /** Shows an entry, in the tree and in the pane. */
  goTo(entry: Entry): void;
  /** Opens a file as an archive, and shows what it holds. It tells its own failures. */
  openInPlace(entry: Entry): Promise<void>;
}

export class Explorer implements Navigation {
  readonly elements: HTMLElement[];

  private readonly selection = new Selection();
  private readonly pane = new Pane(this);
  private readonly tree: TreeView;
  private readonly summary: Summary;
  private readonly shown = new AbortController();
  private readonly query = h("input", { type: "search", placeholder: "Search by name", "aria-label": "Search by name" });
  private readonly footer = h("div.tree-footer");

  constructor(
    readonly archive: Archive,
    viewSwitches: Child[],
  ) {
    this.tree = new TreeView(archive.top, this.selection, {
      show: (entry) => this.pane.show(entry),
      bringPreviewIntoSight: () => this.pane.bringIntoSight(),
      open: (entry) => void this.openInPlace(entry),
    });
    this.query.oninput = () => this.search();
    this.selection.onChange = () => {
      this.tree.draw();
      this.drawFooter();
    };
    this.summary = new Summary(archive, this, this.shown.signal);
    const toolbar = h("div.toolbar", {}, h("label.search", {}, icon("search"), this.query), ...viewSwitches);
    const files = h("section.files", { "aria-label": "Files" }, toolbar, this.tree.element, this.footer);
    this.elements = [this.summary.element, h("div.split", {}, files, this.pane.element)];
    this.drawFooter();
    this.goTo(archive.top.frontPage);
  }

  focus(): void {
    this.summary.focus();
  }

  close(): void {
    this.shown.abort();
    this.pane.clear();
  }

  goTo(entry: Entry): void {
    if (this.query.value !== "") {
      this.query.value = "";
      this.search();
    }
    this.tree.reveal(entry);
    this.pane.show(entry);
    this.pane.bringIntoSight();
  }

  async openInPlace(entry: Entry): Promise<void> {
    try {
      const { engine, input } = entry.archive;
      entry.adopt(entry.opened ?? (await openArchive(engine, entry.name, { inside: entry.id, secrets: input.secrets })));
      this.goTo(entry.frontPage);
    } catch (error) {
      await tellProblem(Problem.from(error));
    }
  }

  private search(): void {
    const query = this.query.value.trim();
    this.tree.showMatches(query === "" ? undefined : search(this.archive.top, query));
    this.drawFooter();
  }

  private drawFooter(): void {
    const { entries } = this.selection;
    const { matches } = this.tree;
    const { files, size } = totals(entries);
    const hint = matches ? count(matches.length, "match", "matches") : "Tick what you want, to save only that";
    const words = entries.length > 0 ? `${count(files, "file")} ticked, ${formatSize(size)}` : hint;
    this.footer.classList.toggle("active", entries.length > 0);
    fill(this.footer, h("span", { role: "status" }, words));
    if (entries.length > 0) {
      this.footer.append(
        button("link", () => this.selection.clear(), "Clear"),
        button("small", () => saveSome(entries, "tar"), "Save as tar"),
        button("small primary", () => saveSome(entries, "zip"), "Save as zip"),
      );
    } else if (matches && matches.length > 0) {
      this.footer.append(button("link", () => this.selection.toggle(matches), "Tick all"));
    }
  }
}
