// The empty page, and every way to choose files.

import { asset } from "../assets";
import { Chosen } from "../engine/chosen";
import { button, byID } from "./dom";
import { type IconName, icon } from "./icons";
import { announce } from "./notices";
import { isBusy } from "./task";

type Open = (choosing: Promise<Chosen>) => void;

export function setUpStart(open: Open): void {
  for (const element of document.querySelectorAll<HTMLElement>("[data-icon]")) {
    element.prepend(icon(element.dataset.icon as IconName));
  }
  for (const place of document.querySelectorAll(".places dd")) {
    place.append(copyButton(place.textContent));
  }
  setUpInput("files", open);
  setUpInput("folder", open);
  setUpDrop(open);
  byID("try-sample").onclick = () => open(sample());
}

function setUpInput(id: string, open: Open): void {
  const input = byID(id) as HTMLInputElement;
  byID(`choose-${id}`).onclick = () => input.click();
  input.onchange = () => {
    open(Promise.resolve(Chosen.fromFiles(input.files ?? [])));
    input.value = ""; // or choosing the same file again would be no change
  };
}

function setUpDrop(open: Open): void {
  const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") ?? false;
  const highlight = (on: boolean) => document.body.classList.toggle("dragging", on);
  // Without preventDefault the browser would leave this page, to show the file itself.
  document.ondragover = (event) => {
    event.preventDefault();
    highlight(hasFiles(event) && !isBusy());
  };
  document.ondragleave = () => highlight(false);
  document.ondrop = (event) => {
    event.preventDefault();
    highlight(false);
    if (event.dataTransfer && hasFiles(event) && !isBusy()) {
      open(Chosen.fromDrop(event.dataTransfer));
    }
  };
}

async function sample(): Promise<Chosen> {
  const response = await asset("sample", "application/octet-stream");
  return Chosen.fromFiles([new File([await response.blob()], "Horizon.dmg")]);
}

function copyButton(text: string): HTMLElement {
  const copy = button("small", () => navigator.clipboard.writeText(text).then(() => announce("Copied")), "Copy");
  copy.ariaLabel = `Copy ${text}`;
  copy.hidden = navigator.clipboard === undefined;
  return copy;
}
