// The entry in hand: where it is, a preview or its properties, and a button that saves it.

import type { Entry } from "../model/archive";
import { preview } from "../preview/preview";
import { Problem } from "../problem";
import { saveFile, saveSome } from "../save/save";
import { button, type Child, fill, h } from "./dom";
import type { Navigation } from "./explorer";
import { icon } from "./icons";
import { titleOf } from "./layers";
import { problemNotice } from "./notices";
import { properties } from "./properties";
import { count, formatSize, formatTime, visible } from "./words";

const tabs = { Preview: preview, Details: properties };

export class Pane {
  readonly element = h("section.pane", { "aria-label": "Preview and details" });

  private tab: keyof typeof tabs = "Preview";
  /** Ends the reading for the last entry, and frees what was shown of it. */
  private showing = new AbortController();

  private readonly enlarge = button("enlarge", () => this.setEnlarged(!this.element.classList.contains("enlarged")));

  constructor(private readonly navigation: Navigation) {
    this.setEnlarged(false);
  }

  clear(): void {
    this.showing.abort();
    this.showing = new AbortController();
  }

  show(entry: Entry): void {
    const hadFocus = this.element.contains(document.activeElement);
    const body = h("div.pane-body", { tabindex: "0", role: "group" });
    const name = entry.parent ? entry.name : (titleOf(entry.archive.layers) ?? entry.name);
    const about = h("div.about", {}, this.trail(entry), h("h2", {}, visible(name)), h("p.facts", {}, facts(entry)));
    const header = h("div.pane-header", {}, about, this.tabSwitch(entry, body), saveButton(entry), this.enlarge);
    fill(this.element, header, body);
    void this.load(entry, body);
    if (hadFocus) {
      body.focus({ preventScroll: true });
    }
  }

  /** On a narrow screen the pane is below the tree. */
  bringIntoSight(): void {
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** An enlarged pane takes the place of the summary and the tree. */
  private setEnlarged(enlarged: boolean): void {
    this.element.classList.toggle("enlarged", enlarged);
    this.enlarge.ariaLabel = this.enlarge.title = enlarged ? "Show the list again" : "Enlarge";
    fill(this.enlarge, icon(enlarged ? "shrink" : "enlarge"));
  }

  private async load(entry: Entry, body: HTMLElement): Promise<void> {
    this.clear();
    const { signal } = this.showing;
    body.ariaLabel = this.tab;
    body.ariaBusy = "true";
    fill(body, h("p.placeholder.waiting", {}, "Reading…"));
    const content = await tabs[this.tab](entry, signal, this.navigation).catch((error) => problemNotice(Problem.from(error)));
    if (!signal.aborted) {
      body.ariaBusy = "false";
      fill(body, content);
    }
  }

  private trail(entry: Entry): Child {
    const step = (above: Entry) => button("link", () => this.navigation.goTo(above), above.parent ? visible(above.name) : "Top");
    const steps = entry.lineage.slice(0, -1).flatMap((above) => [step(above), icon("chevron")]);
    return steps.length > 0 && h("nav.trail", { "aria-label": "Folders above" }, ...steps);
  }

  private tabSwitch(entry: Entry, body: HTMLElement): HTMLElement {
    const press = () => {
      for (const made of buttons) {
        made.ariaPressed = String(made.textContent === this.tab);
      }
    };
    const choose = (tab: keyof typeof tabs) => {
      this.tab = tab;
      press();
      return this.load(entry, body);
    };
    const buttons = (["Preview", "Details"] as const).map((tab) => button("", () => choose(tab), tab));
    press();
    return h("div.segments", { role: "group", "aria-label": "Show" }, ...buttons);
  }
}

function facts(entry: Entry): string {
  const files = entry.type === "directory" ? count(entry.files, "file") : "";
  return [files, formatSize(entry.size), formatTime(entry.time, "minute")].filter((fact) => fact !== "").join(" · ");
}

function saveButton(entry: Entry): Child {
  if (entry.type === "file") {
    return button("", () => saveFile(entry), icon("drop"), "Save file");
  }
  return entry.type === "directory" && entry.parent && button("", () => saveSome([entry], "zip"), icon("drop"), "Save as zip");
}
