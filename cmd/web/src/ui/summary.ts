// What an input is, in plain words, with the button that saves it all.

import type { Archive } from "../model/archive";
import type { Format } from "../protocol";
import { saveAll } from "../save/save";
import { button, h } from "./dom";
import { icon } from "./icons";
import { fieldOf, sortOf, titleOf } from "./layers";
import { archiveNotices } from "./notices";
import { count, formatSize, formatTime, visible } from "./words";

export function summary(archive: Archive): HTMLElement {
  const { layers, top, input } = archive;
  const sort = sortOf(layers);
  const title = titleOf(layers) ?? archive.name;
  const facts = [sort.noun, ...backupFacts(archive), count(top.files, "file"), formatSize(top.size)];
  const save = (format: Format) => saveAll(archive.engine, title, input, format, top);
  return h(
    "section.summary",
    { "aria-label": "Summary" },
    h(
      "div.headline",
      {},
      h("div.emblem", {}, icon(sort.icon)),
      h("div.about", {}, h("h1", { tabindex: "-1" }, visible(title)), h("p.facts", {}, facts.map(visible).join(" · "))),
      h(
        "div.save-all",
        {},
        button(
          "primary large",
          () => save("zip"),
          icon("drop"),
          input.keepGoing ? "Save what is whole as a zip" : "Save all as a zip",
        ),
        button("link", () => save("tar"), "or as a tar"),
      ),
    ),
    ...archiveNotices(archive),
  );
}

function backupFacts({ layers }: Archive): string[] {
  const version = fieldOf(layers, "backup", "system_version");
  const date = formatTime(Date.parse(fieldOf(layers, "backup", "date") ?? "") / 1000, "minute");
  return [date, version ? `iOS ${version}` : ""].filter((fact) => fact !== "");
}
