// The other ways to read an input: its views, and its volumes or backups one at a time.

import type { Archive } from "../model/archive";
import type { Input, ViewName } from "../protocol";
import { button, type Child, h } from "./dom";
import { type Choice, choicesOf } from "./layers";
import { visible } from "./words";

export interface View {
  label: string;
  view: ViewName;
  raw: boolean;
}

export function viewsOf({ layers }: Archive): View[] {
  const has = (formats: RegExp) => layers.some((layer) => formats.test(layer.format));
  if (has(/^backup$/)) {
    return [
      { label: "As on the phone", view: "phone", raw: false },
      { label: "Raw files", view: "", raw: false },
    ];
  }
  if (has(/ package$|^xar$/)) {
    return [
      { label: "Contents", view: "", raw: false },
      ...(has(/ package$/) ? [{ label: "As installed", view: "installed", raw: false } as const] : []),
      { label: "As stored", view: "", raw: true },
    ];
  }
  return [];
}

export function viewSwitches(archive: Archive, views: View[], switchTo: (input: Input) => void): Child[] {
  const { input } = archive;
  const buttons = views.map(({ label, view, raw }) => {
    const current = view === (input.view ?? "") && raw === (input.raw ?? false);
    const made = button("", () => current || switchTo({ ...input, view, raw }), label);
    made.ariaPressed = String(current);
    return made;
  });
  return [views.length > 0 && h("div.segments", { role: "group", "aria-label": "View" }, ...buttons), picker(archive, switchTo)];
}

function picker({ layers, input }: Archive, switchTo: (input: Input) => void): Child {
  const choices = choicesOf(layers);
  const option = ({ name, label }: Choice) => h("option", { value: name, selected: name === input.pick }, visible(label));
  const select = h(
    "select",
    { "aria-label": "Volume or backup" },
    option({ name: "", label: "Pick one…" }),
    ...choices.map(option),
  );
  select.onchange = () => {
    switchTo({ ...input, pick: select.value });
    select.value = input.pick ?? ""; // this view stays if the other cannot be opened
  };
  return choices.length > 1 && select;
}
