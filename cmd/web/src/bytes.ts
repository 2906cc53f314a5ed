// Bytes to text and back.

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

/** Returns a data: address with the blob's type and content. */
export function dataAddress(blob: Blob): Promise<string> {
  const reader = new FileReader();
  reader.readAsDataURL(blob);
  return new Promise((resolve, reject) => {
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(reader.error);
  });
}

export async function toBase64(blob: Blob): Promise<string> {
  const address = await dataAddress(blob);
  return address.split(";base64,")[1] ?? "";
}

/** Returns the text that bytes start, or undefined if they are no text in UTF-8 or UTF-16. */
export function asText(bytes: Uint8Array): string | undefined {
  const encodings: Record<string, string> = { "255,254": "utf-16le", "254,255": "utf-16be" };
  const decoder = new TextDecoder(encodings[bytes.subarray(0, 2).join()] ?? "utf-8", { fatal: true });
  try {
    const text = decoder.decode(bytes, { stream: true }); // the last character may be cut
    return text.includes("\0") ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Returns lines of an offset, 16 bytes in hexadecimal, and the same in ASCII. */
export function hexDump(bytes: Uint8Array): string {
  const hex = (n: number, digits: number) => n.toString(16).padStart(digits, "0");
  const letter = (byte: number) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·");
  const lines = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const line = [...bytes.subarray(offset, offset + 16)];
    const numbers = line.map((byte) => hex(byte, 2)).join(" ");
    lines.push(`${hex(offset, 6)}  ${numbers.padEnd(47)}  ${line.map(letter).join("")}`);
  }
  return lines.join("\n");
}
