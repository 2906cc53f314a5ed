// Shows HTML, such as a conversation or a webarchive, with the files beside it.
//
// Three things keep it inert. The frame's sandbox allows no script, form, pop-up or
// download. The frame inherits this page's policy, which allows no network. And what a
// policy does not cover, such as a refresh or a preconnect, is removed before it is shown.
// The frame has this page's origin only so that this code can fill it and follow its links.

import type { Entry } from "../model/archive";
import { endingOf, kindOf } from "../model/kinds";
import { button, h } from "../ui/dom";
import type { Navigation } from "../ui/explorer";
import { savedPage } from "../ui/layers";
import { visible } from "../ui/words";
import { placeholder } from "./plain";
import { Resources, resolve } from "./resources";
import { watchSight } from "./sight";

const largestPage = 30e6;
/** A page could hold itself in its frames. */
const mostFrames = 20;

const doctype = "<!DOCTYPE html>";

const removedElements = "script, meta, base, link, object, embed, template";
const removedAttributes = [
  "href",
  "xlink:href",
  "src",
  "srcset",
  "srcdoc",
  "poster",
  "background",
  "ping",
  "action",
  "target",
  "sandbox",
];

interface Viewing {
  signal: AbortSignal;
  navigation: Navigation;
  resources: Resources;
  frames: number;
}

export async function pagePreview(entry: Entry, signal: AbortSignal, navigation: Navigation): Promise<HTMLElement | undefined> {
  if (kindOf(entry) !== "page" || entry.size > largestPage) {
    return undefined;
  }
  if (endingOf(entry.name) === "webarchive") {
    const open = button("primary", () => navigation.openInPlace(entry), "Show the page");
    return placeholder(savedPage.icon, savedPage.noun, open);
  }
  const show = await prepare(entry, { signal, navigation, resources: new Resources(signal), frames: 0 });
  const frame = h("iframe.page", { title: visible(entry.name), sandbox: "allow-same-origin", srcdoc: doctype });
  frame.onload = () => frame.contentDocument && show(frame.contentDocument);
  return frame;
}

/** Reads a page, and returns a function that puts it in an empty document. */
async function prepare(page: Entry, viewing: Viewing): Promise<(empty: Document) => void> {
  const parsed = new DOMParser().parseFromString(await (await page.read(viewing.signal)).text(), "text/html");
  await inlineStyles(parsed, page, viewing.resources);
  const references = disarm(parsed, page);
  return (empty) => {
    // The elements are moved, and not written out: parsing them again could give other ones.
    empty.documentElement.replaceWith(parsed.documentElement);
    connect(empty, references, viewing);
  };
}

async function inlineStyles(parsed: Document, page: Entry, resources: Resources): Promise<void> {
  for (const style of parsed.querySelectorAll("style")) {
    style.textContent = await resources.rewriteCSS(style.textContent, page);
  }
  for (const element of parsed.querySelectorAll('[style*="url(" i]')) {
    element.setAttribute("style", await resources.rewriteCSS(element.getAttribute("style") ?? "", page));
  }
  for (const link of parsed.querySelectorAll<HTMLLinkElement>('link[rel="stylesheet" i]')) {
    const sheet = resolve(page, link.getAttribute("href") ?? "");
    link.replaceWith(h("style", { media: link.media || undefined }, sheet && (await resources.styleSheet(sheet))));
  }
}

/** A place where the page named a file beside it, or a part of itself. */
interface Reference {
  element: Element;
  attribute: string;
  address: string;
  target?: Entry;
}

/** Removes every address but those of inline pictures, and returns them. */
function disarm(parsed: Document, page: Entry): Reference[] {
  for (const element of parsed.querySelectorAll(removedElements)) {
    element.remove();
  }
  const references = [];
  for (const element of parsed.querySelectorAll("*")) {
    for (const attribute of removedAttributes) {
      const address = element.getAttribute(attribute);
      const inline = element.localName === "img" && address?.startsWith("data:");
      const ownShape = element.localName === "use" && address?.startsWith("#");
      if (address !== null && !inline && !ownShape) {
        element.removeAttribute(attribute);
        references.push({ element, attribute, address, target: resolve(page, address) });
      }
    }
  }
  return references;
}

/** Gives the shown page its pictures, media, frames and links. */
function connect(shown: Document, references: Reference[], viewing: Viewing): void {
  const whenInSight = watchSight(viewing.signal, shown);
  for (const reference of references) {
    const { element, attribute, target } = reference;
    if (element.localName === "a" && attribute === "href") {
      connectLink(reference, viewing.navigation);
    } else if (target && element.matches("iframe, frame") && attribute === "src") {
      fillInner(element as HTMLIFrameElement, target, viewing).catch(() => {}); // it stays blank, and its own preview tells why
    } else if (target && element.matches("img, video, audio, source, body, table, td") && attribute !== "srcset") {
      const seen = element.closest("video, audio, picture") ?? element;
      whenInSight(seen, async () => {
        element.setAttribute(attribute, await viewing.resources.address(target));
        if (element.localName === "source" && "load" in seen) {
          (seen as HTMLMediaElement).load();
        }
      });
    }
  }
}

/** A frame in the shown page is in the same sandbox. */
async function fillInner(frame: HTMLIFrameElement, page: Entry, viewing: Viewing): Promise<void> {
  if (++viewing.frames > mostFrames || page.size > largestPage) {
    return;
  }
  const show = await prepare(page, viewing);
  const inner = frame.contentDocument;
  if (inner) {
    inner.write(doctype);
    inner.close();
    show(inner);
  }
}

/** A link to a file beside the page shows that file. One to a site only says where it led. */
function connectLink({ element, address, target }: Reference, navigation: Navigation): void {
  const shown = element.ownerDocument;
  const follow = address.startsWith("#")
    ? () => (shown.getElementById(address.slice(1)) ?? shown.body).scrollIntoView()
    : target && (() => navigation.goTo(target));
  element.setAttribute("href", "about:srcdoc#");
  if (!follow) {
    element.setAttribute("title", `${address} (this page never uses the network)`);
  }
  element.addEventListener("click", (event) => {
    event.preventDefault();
    follow?.();
  });
}
