// What an input is, in plain words, with the button that saves it all.

import type { Archive } from "../model/archive";
import type { Format, Inspection } from "../protocol";
import { saveAll } from "../save/save";
import { button, type Child, fill, h } from "./dom";
import type { Navigation } from "./explorer";
import { icon } from "./icons";
import { inspectInto } from "./inspection";
import { fieldOf, savedPage, sortOf, titleOf } from "./layers";
import { archiveNotices, notice } from "./notices";
import { mainItem, nameOf } from "./verdict";
import { count, formatSize, formatTime, visible } from "./words";

const folderCaveat =
  "A browser gives a folder without its links, permissions and attributes. They are missing from what is saved, " +
  "and an app’s signature can seem broken. The dmg or zip that it came in has them all.";

export class Summary {
  readonly element: HTMLElement;

  private readonly emblem = h("div.emblem");
  private readonly heading = h("h1", { tabindex: "-1" });
  private readonly facts = h("p.facts");
  private readonly signature = h("div.signature", { "aria-live": "polite" });

  constructor(
    private readonly archive: Archive,
    private readonly navigation: Navigation,
    signal: AbortSignal,
  ) {
    const { layers, top } = archive;
    const sort = sortOf(layers).holds === "document" && top.child("index.html") ? savedPage : sortOf(layers);
    fill(this.emblem, icon(sort.icon));
    fill(this.heading, visible(this.title));
    fill(this.facts, visible([sort.noun, ...this.backupFacts(), count(top.files, "file"), formatSize(top.size)].join(" · ")));
    const about = h("div.about", {}, this.heading, this.facts, this.phoneParts());
    const headline = h("div.headline", {}, this.emblem, about, this.saveButtons());
    this.element = h("section.summary", { "aria-label": "Summary" }, headline, this.signature, ...archiveNotices(archive));
    if (sort.icon === "folder" && archive.input.name !== ".") {
      this.element.append(notice("info", folderCaveat));
    }
    if (sort.holds === "files") {
      inspectInto(this.signature, archive, signal, (found) => this.nameTheSoftware(found));
    }
  }

  /** Takes the keyboard, and a screen reader, here. */
  focus(): void {
    this.heading.focus();
  }

  private get title(): string {
    return titleOf(this.archive.layers) ?? this.archive.name;
  }

  private saveButtons(): HTMLElement {
    const { engine, input, top, layers } = this.archive;
    const save = (format: Format) => saveAll(engine, this.title, input, format, top);
    const label = input.keepGoing ? "Save what is whole as a zip" : "Save all as a zip";
    const other = sortOf(layers).holds === "document" ? "json" : "tar";
    return h(
      "div.save-all",
      {},
      button("primary large", () => save("zip"), icon("drop"), label),
      button("link", () => save(other), other === "json" ? "or as JSON" : "or as a tar"),
    );
  }

  private backupFacts(): string[] {
    const { layers } = this.archive;
    const version = fieldOf(layers, "backup", "system_version")?.value;
    const date = formatTime(Date.parse(fieldOf(layers, "backup", "date")?.value ?? "") / 1000, "minute");
    return [date, version ? `iOS ${version}` : ""].filter((fact) => fact !== "");
  }

  /** Returns a button for each kind of content, such as Photos, with how much of it there is. */
  private phoneParts(): Child {
    const parts = fieldOf(this.archive.layers, "phone view", "parts")?.fields?.map(({ name, value }) => {
      const entry = this.archive.top.child(name);
      const label = name.replace(/\.\w+$/, "");
      const show = () => entry && this.navigation.goTo(entry.frontPage);
      return button("small part", show, label, h("span.quiet", {}, Number(value).toLocaleString()));
    });
    return parts && h("div.parts", {}, ...parts);
  }

  private nameTheSoftware(found: Inspection): void {
    const main = mainItem(found);
    if (main) {
      fill(this.heading, nameOf(main));
      this.facts.prepend(`${visible(this.archive.name)} · `);
    }
    if (found.icon) {
      fill(this.emblem, h("img", { src: `data:image/png;base64,${found.icon}`, alt: "" }));
    }
  }
}
