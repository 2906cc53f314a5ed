// A folder as a grid, in which pictures show themselves.

import type { Entry } from "../model/archive";
import { kindOf } from "../model/kinds";
import { button, fill, h, paged } from "../ui/dom";
import type { Navigation } from "../ui/explorer";
import { icon } from "../ui/icons";
import { archiveNotices } from "../ui/notices";
import { count, formatSize, visible } from "../ui/words";
import { loadPicture } from "./media";
import { placeholder } from "./plain";
import { watchSight } from "./sight";

const tilesAtOnce = 200;
const thumbnailPixels = 280;

export function folderPreview(folder: Entry, signal: AbortSignal, navigation: Navigation): HTMLElement {
  const whenInSight = watchSight(signal);
  const tile = (entry: Entry) => {
    const face = h("span.face", {}, icon(kindOf(entry)));
    if (kindOf(entry) === "picture") {
      whenInSight(face, () => drawThumbnail(entry, face, signal));
    }
    const amount = entry.type === "directory" ? count(entry.files, "file") : entry.type === "file" ? formatSize(entry.size) : "";
    const label = [h("bdi.name", {}, visible(entry.name)), h("span.quiet", {}, amount)];
    return h(
      "li",
      {},
      button("tile", () => navigation.goTo(entry), face, ...label),
    );
  };
  const { children = [], opened } = folder;
  const grid = children.length > 0 ? paged(h("ul.grid"), children, tilesAtOnce, tile) : placeholder("folder", "This is empty.");
  return h("div.stack", {}, ...(opened ? archiveNotices(opened) : []), grid);
}

/** Only the small copy is kept, since a photo takes 50 MB once it is decoded. */
async function drawThumbnail(entry: Entry, face: HTMLElement, signal: AbortSignal): Promise<void> {
  const drawn = new AbortController();
  const image = await loadPicture(entry, AbortSignal.any([signal, drawn.signal]));
  if (image && image.naturalWidth > 0) {
    await image.decode();
    const scale = Math.min(thumbnailPixels / Math.max(image.naturalWidth, image.naturalHeight), 1);
    const canvas = h("canvas", { "aria-hidden": "true" });
    canvas.width = Math.ceil(image.naturalWidth * scale);
    canvas.height = Math.ceil(image.naturalHeight * scale);
    const context = canvas.getContext("2d");
    if (context) {
      context.imageSmoothingQuality = "high";
      context.drawImage(image, 0, 0, canvas.width, canvas.height);
      fill(face, canvas);
    }
  }
  drawn.abort();
}
