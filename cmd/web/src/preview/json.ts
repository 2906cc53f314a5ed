// JSON that folds. The members of an object become elements only when it is unfolded.

import type { Entry } from "../model/archive";
import { endingOf } from "../model/kinds";
import { h, paged } from "../ui/dom";
import { count, visible } from "../ui/words";

/** Parsing more would stall the page. */
export const largestJSON = 8e6;
const longestString = 2000;
/** How many lines are unfolded at first. */
const firstLines = 150;

/** A number as it was written. JavaScript would round one of 64 bits. */
class Numeral {
  constructor(readonly text: string) {}
}

type Value = string | boolean | null | Numeral | Value[] | { [key: string]: Value };

export async function jsonFilePreview(entry: Entry, signal: AbortSignal): Promise<HTMLElement | undefined> {
  const fits = endingOf(entry.name) === "json" && entry.size <= largestJSON;
  return fits ? jsonPreview(await (await entry.read(signal)).text()) : undefined;
}

/** Returns undefined if the text is not JSON. */
export function jsonPreview(text: string): HTMLElement | undefined {
  const keepDigits = (_: string, value: unknown, context?: { source?: string }) =>
    typeof value === "number" ? new Numeral(context?.source ?? String(value)) : value;
  try {
    return h("div.json", {}, line(undefined, JSON.parse(text, keepDigits), { lines: firstLines }));
  } catch {
    return undefined;
  }
}

function line(key: string | undefined, value: Value, room: { lines: number }): HTMLElement {
  const label = key !== undefined && h("span.key", {}, `${visible(key)}: `);
  if (typeof value === "string") {
    const rest = value.length > longestString ? ` and ${count(value.length - longestString, "more character")}` : "";
    return h("div.leaf", {}, label, h("span.string", {}, visible(JSON.stringify(value.slice(0, longestString)))), rest);
  }
  if (value === null || typeof value === "boolean" || value instanceof Numeral) {
    return h("div.leaf", {}, label, h("span.literal", {}, value instanceof Numeral ? value.text : String(value)));
  }
  const members = Object.entries(value);
  const shape = Array.isArray(value) ? `[ ${count(members.length, "item")} ]` : `{ ${count(members.length, "key")} }`;
  const details = h("details", {}, h("summary", {}, label, h("span.quiet", {}, shape)));
  const unfold = () => {
    details.ontoggle = null;
    room.lines -= members.length;
    details.append(paged(h("div.members"), members, 500, ([name, member]) => line(name, member, room)));
  };
  details.ontoggle = unfold;
  if (key === undefined || members.length <= room.lines) {
    unfold();
    details.open = true;
  }
  return details;
}
