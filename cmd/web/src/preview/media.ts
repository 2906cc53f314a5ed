// Pictures, sound and video, as far as the browser can show them.

import { dataAddress } from "../bytes";
import { collect, type Entry } from "../model/archive";
import { kindOf, mediaTypeOf } from "../model/kinds";
import { h } from "../ui/dom";
import { visible } from "../ui/words";

/** A preview is held in memory. */
export const largestMedia = 400e6;

/** Returns an address for content, which ends with the signal. */
export function addressOf(content: Blob, signal: AbortSignal): Promise<string> {
  // An SVG can hold a script. From a data: address it is no part of this page, even if it is opened in a tab.
  if (content.type === "image/svg+xml") {
    return dataAddress(content);
  }
  signal.throwIfAborted();
  const address = URL.createObjectURL(content);
  signal.addEventListener("abort", () => URL.revokeObjectURL(address));
  return Promise.resolve(address);
}

/** Settles with whether the browser could make anything of the element's source. */
function loads(element: HTMLElement, success: "load" | "loadedmetadata"): Promise<boolean> {
  return new Promise((resolve) => {
    element.addEventListener(success, () => resolve(true));
    element.addEventListener("error", () => resolve(false));
  });
}

/** Returns undefined for a picture that neither the browser nor the library can decode. */
export async function loadPicture(entry: Entry, signal: AbortSignal): Promise<HTMLImageElement | undefined> {
  const decode = async (content: Blob | undefined) => {
    const image = content && h("img", { src: await addressOf(content, signal), alt: visible(entry.name) });
    return image && (await loads(image, "load")) ? image : undefined;
  };
  // The library decodes Apple's own kinds: icns, and the PNG of iOS apps.
  const converted = () =>
    collect("image/png", (onBytes) => entry.archive.engine.call("picture", entry.id, { signal, onBytes })).catch(() => undefined);
  if (entry.size > largestMedia) {
    return undefined;
  }
  const type = mediaTypeOf(entry);
  return (await decode(await entry.read(signal, type))) ?? (type === "image/png" ? decode(await converted()) : undefined);
}

export async function picturePreview(entry: Entry, signal: AbortSignal): Promise<HTMLElement | undefined> {
  const image = await loadPicture(entry, signal);
  return image && h("figure.stage", {}, image, h("figcaption.quiet", {}, `${image.naturalWidth} × ${image.naturalHeight}`));
}

export async function playerPreview(entry: Entry, signal: AbortSignal): Promise<HTMLElement | undefined> {
  if (entry.size > largestMedia) {
    return undefined;
  }
  const src = await addressOf(await entry.read(signal, mediaTypeOf(entry)), signal);
  const player = h(kindOf(entry) === "video" ? "video" : "audio", { src, controls: true, "aria-label": visible(entry.name) });
  return (await loads(player, "loadedmetadata")) ? h("figure.stage", {}, player) : undefined;
}
