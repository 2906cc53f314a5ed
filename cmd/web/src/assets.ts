// What pack.go puts at the end of the page, as gzip spelled in text.

const parsed = new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));

/** Returns an asset as a response, which is made here and not fetched. */
export async function asset(name: "sample" | "worker" | "wasm", type: string): Promise<Response> {
  await parsed;
  const packed = new Blob([fromText(document.getElementById(`asset-${name}`)?.textContent ?? "")]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")), { headers: { "Content-Type": type } });
}

/** Each character has seven bits of the content, the highest first. */
function fromText(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.floor((text.length * 7) / 8));
  let pending = 0;
  let count = 0;
  let filled = 0;
  for (let i = 0; i < text.length; i++) {
    pending = (pending << 7) | (text.charCodeAt(i) & 0x7f);
    count += 7;
    if (count >= 8) {
      count -= 8;
      bytes[filled++] = pending >> count;
    }
  }
  return bytes;
}
