import { below, type Entry } from "./archive";

/** A Mac stores "é" as two characters, and a keyboard gives one. */
function fold(text: string): string {
  return text.normalize("NFC").toLowerCase();
}

/** Returns the entries below top whose names hold every word of the query. */
export function search(top: Entry, query: string): Entry[] {
  const words = fold(query).split(/\s+/);
  return below(top).filter((entry) => {
    const name = fold(entry.name);
    return words.every((word) => name.includes(word));
  });
}
