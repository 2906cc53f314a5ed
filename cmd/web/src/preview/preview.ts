// Chooses how to show an entry. Each way returns undefined if it turns out not to fit.

import type { Entry } from "../model/archive";
import { kindOf } from "../model/kinds";
import { saveFile } from "../save/save";
import { button, h } from "../ui/dom";
import type { Navigation } from "../ui/explorer";
import { visible } from "../ui/words";
import { archivePreview } from "./archive";
import { folderPreview } from "./folder";
import { jsonFilePreview } from "./json";
import { picturePreview, playerPreview } from "./media";
import { pagePreview } from "./page";
import { bytesPreview, placeholder } from "./plain";

export async function preview(entry: Entry, signal: AbortSignal, navigation: Navigation): Promise<HTMLElement> {
  if (entry.children) {
    return folderPreview(entry, signal, navigation);
  }
  if (entry.type === "symlink") {
    const { link } = await entry.archive.engine.call("describe", entry.id, { signal });
    return placeholder("link", `This is a link to ${visible(link)}`);
  }
  if (entry.type !== "file" || entry.size === 0) {
    return placeholder("file", "This file is empty.");
  }
  const kind = kindOf(entry);
  if (kind === "picture" || kind === "sound" || kind === "video") {
    const shown = await (kind === "picture" ? picturePreview(entry, signal) : playerPreview(entry, signal));
    return shown ?? unshowable(entry, kind, signal);
  }
  return (
    (await pagePreview(entry, signal, navigation)) ??
    (await jsonFilePreview(entry, signal)) ??
    (await archivePreview(entry, signal, navigation)) ??
    (await bytesPreview(entry, signal))
  );
}

/** Most browsers cannot show HEIC, in which an iPhone stores its photos. */
async function unshowable(entry: Entry, kind: "picture" | "sound" | "video", signal: AbortSignal): Promise<HTMLElement> {
  const words = `This browser cannot preview this ${kind}. Save it, and open it with another program.`;
  const save = button("primary", () => saveFile(entry), "Save it");
  const bytes = h("details", {}, h("summary", {}, "Show its bytes"), await bytesPreview(entry, signal));
  return h("div.stack", {}, placeholder(kind, words, save), bytes);
}
