// The preview of last resort: text, or bytes in hexadecimal.

import { asText, hexDump } from "../bytes";
import type { Entry } from "../model/archive";
import { type Child, h } from "../ui/dom";
import { type IconName, icon } from "../ui/icons";
import { formatSize } from "../ui/words";

const shownText = 200_000;
const shownBytes = 16_000;

export async function bytesPreview(entry: Entry, signal: AbortSignal): Promise<HTMLElement> {
  const start = new Uint8Array(await (await entry.read(signal, "", shownText)).arrayBuffer());
  const text = asText(start);
  const shown = text === undefined ? shownBytes : shownText;
  return h(
    "div.plain",
    {},
    text === undefined ? h("pre.hex", {}, hexDump(start.subarray(0, shown))) : h("pre.text", {}, text),
    entry.size > shown && h("p.quiet", {}, `These are the first ${formatSize(shown)}. Save the file to see the rest.`),
  );
}

/** Words in the middle of the pane, in the place of content. */
export function placeholder(mark: IconName, words: string, action?: Child): HTMLElement {
  return h("div.placeholder", {}, icon(mark), h("p", {}, words), action);
}
