// A browser does not tell a page when a download is done, so it gets time enough for a slow disk.
const leastWait = 60_000;
const bytesPerMillisecond = 10_000;

/** Hands content to the browser's downloads, and lets go of it when those should be done with it. */
export function download(content: Blob, name: string): void {
  const link = document.createElement("a");
  // With this type a browser never shows the content as a page of ours.
  link.href = URL.createObjectURL(content.slice(0, content.size, "application/octet-stream"));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), leastWait + content.size / bytesPerMillisecond);
}
