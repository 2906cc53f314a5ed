// What pack.go puts at the end of the page, as gzip in base64.

import { fromBase64 } from "./bytes";

const parsed = new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));

/** Returns an asset as a response, which is made here and not fetched. */
export async function asset(name: "sample" | "worker" | "wasm", type: string): Promise<Response> {
  await parsed;
  const packed = new Blob([fromBase64(document.getElementById(`asset-${name}`)?.textContent ?? "")]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")), { headers: { "Content-Type": type } });
}
