// A file that the library can read: a document shows as JSON, and any other can be opened in place.

import { collect, type Entry } from "../model/archive";
import { Problem } from "../problem";
import { button } from "../ui/dom";
import type { Navigation } from "../ui/explorer";
import { sortOf } from "../ui/layers";
import { jsonPreview, largestJSON } from "./json";
import { bytesPreview, placeholder } from "./plain";

/** Telling what a file is can mean reading all of it. */
const largestIdentified = 32e6;

export async function archivePreview(
  entry: Entry,
  signal: AbortSignal,
  navigation: Navigation,
): Promise<HTMLElement | undefined> {
  const open = (style: string, label: string) => button(style, () => navigation.openInPlace(entry), label);
  if (entry.size > largestIdentified) {
    const shown = await bytesPreview(entry, signal);
    shown.prepend(open("offer", "Try to open it as an archive"));
    return shown;
  }
  const { engine } = entry.archive;
  const input = { inside: entry.id };
  const layers = await engine.call("identify", input, { signal }).catch((error) => {
    const problem = Problem.from(error);
    return problem.kind === "secret" ? problem.layers : undefined;
  });
  if (layers === undefined) {
    return undefined;
  }
  const { icon, noun, holds } = sortOf(layers);
  const shown = holds === "document" ? await documentPreview(entry, signal) : undefined;
  shown?.prepend(open("offer", "Open as files"));
  return shown ?? placeholder(icon, noun, open("primary", "Open it here"));
}

async function documentPreview(entry: Entry, signal: AbortSignal): Promise<HTMLElement | undefined> {
  const params = { input: { inside: entry.id }, format: "json" } as const;
  const json = await collect("", (onBytes) => entry.archive.engine.call("saveAll", params, { signal, onBytes }));
  return json.size <= largestJSON ? jsonPreview(await json.text()) : undefined;
}
