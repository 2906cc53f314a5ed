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
import { visible } from "../ui/words";
import { placeholder } from "./plain";
import { Resources, resolve } from "./resources";
import { watchSight } from "./sight";

const largestPage = 30e6;
/** A page could hold itself in its frames. */
const mostFrames = 20;

const removedElements = "script, meta, base, link, object, embed, template";
const removedAttributes = ["href", "xlink:href", "src", "srcset", "srcdoc", "poster", "background", "ping", "action", "target"];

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
    return placeholder(
      "page",
      "A page saved by Safari",
      button("primary", () => navigation.openInPlace(entry), "Show the page"),
    );
  }
  const frame = h("iframe.page", { title: visible(entry.name) });
  await load(frame, entry, { signal, navigation, resources: new Resources(signal), frames: 0 });
  return frame;
}

/** Makes a frame show a page, once the frame is in a document. */
async function load(frame: HTMLIFrameElement, page: Entry, viewing: Viewing): Promise<void> {
  const parsed = new DOMParser().parseFromString(await (await page.read(viewing.signal)).text(), "text/html");
  await inlineStyles(parsed, page, viewing.resources);
  const references = disarm(parsed, page);

  frame.setAttribute("sandbox", "allow-same-origin");
  frame.srcdoc = "<!DOCTYPE html>";
  frame.onload = () => {
    // The elements are moved, and not written out: parsing them again could give other ones.
    const shown = frame.contentDocument;
    shown?.documentElement.replaceWith(parsed.documentElement);
    if (shown) {
      connect(shown, references, viewing);
    }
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
    } else if (target && element.localName === "iframe") {
      void loadInner(element, target, viewing);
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

async function loadInner(blank: Element, page: Entry, viewing: Viewing): Promise<void> {
  if (++viewing.frames > mostFrames || page.size > largestPage) {
    return;
  }
  const frame = blank.cloneNode() as HTMLIFrameElement;
  await load(frame, page, viewing).then(
    () => blank.replaceWith(frame),
    () => {}, // it stays blank, and its own preview tells why
  );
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
