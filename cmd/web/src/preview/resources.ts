// The files that a shown page refers to. They are looked for only in the page's own archive.

import type { Entry } from "../model/archive";
import { mediaTypeOf } from "../model/kinds";
import { addressOf, largestMedia } from "./media";

const largestSheet = 5e6;
/** A sheet could import itself. */
const mostSheets = 200;

const cssReference = /(@import\s*)?url\(\s*(["']?)([^"')]*)\2\s*\)|(@import\s*)(["'])([^"']*)\5/gi;

/** Returns the entry that a relative address in a file leads to. */
export function resolve(from: Entry, address: string): Entry | undefined {
  if (/^([a-z][a-z0-9+.-]*:|[/#]|$)/i.test(address)) {
    return undefined;
  }
  let at = from.parent;
  for (const step of address.replace(/[?#].*/s, "").split("/")) {
    if (step === "..") {
      at = at?.opened ? undefined : at?.parent;
    } else if (step !== "" && step !== ".") {
      at = at?.child(unescaped(step));
    }
  }
  return at;
}

function unescaped(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

export class Resources {
  private readonly addresses = new Map<Entry, Promise<string>>();
  private sheets = 0;

  constructor(private readonly signal: AbortSignal) {}

  /** Returns an address from which the frame can load an entry. */
  address(entry: Entry): Promise<string> {
    const address = this.addresses.get(entry) ?? this.load(entry);
    this.addresses.set(entry, address);
    return address;
  }

  private async load(entry: Entry): Promise<string> {
    if (entry.size > largestMedia || entry.type === "directory") {
      return "about:invalid";
    }
    return addressOf(await entry.read(this.signal, mediaTypeOf(entry) || "application/octet-stream"), this.signal);
  }

  async styleSheet(sheet: Entry): Promise<string> {
    if (++this.sheets > mostSheets || sheet.size > largestSheet || sheet.type === "directory") {
      return "";
    }
    return this.rewriteCSS(await (await sheet.read(this.signal)).text(), sheet);
  }

  /** Points the references of a style sheet at their files. The page's policy blocks any that are missed. */
  async rewriteCSS(css: string, from: Entry): Promise<string> {
    let rewritten = "";
    let copied = 0;
    for (const match of css.matchAll(cssReference)) {
      const [whole, importOfURL, , url, importOfString, , string] = match;
      const target = resolve(from, url ?? string ?? "");
      if (target === undefined) {
        continue;
      }
      rewritten += css.slice(copied, match.index);
      copied = match.index + whole.length;
      // The policy allows only inline styles, so an imported sheet takes the place of its rule.
      const isImport = (importOfURL ?? importOfString) !== undefined;
      if (isImport) {
        const [media = ""] = css.slice(copied).split(";", 1);
        copied += media.length + 1;
        rewritten += `@media ${media} {${await this.styleSheet(target)}}`;
      } else {
        rewritten += `url("${await this.address(target)}")`;
      }
    }
    return rewritten + css.slice(copied);
  }
}
