// What Go asks for through wasm/browser.go.

import { dropBlocks, getBlock, putBlock } from "./blocks";
import { deriveKey } from "./keys";
import { page } from "./page";
import { readRange } from "./read";

/** Returns a buffer in Go's memory. Call it again after every await: a view ends when the memory grows. */
export type GoBuffer = () => Uint8Array<ArrayBuffer>;

export const services = {
  list: (_: GoBuffer, path: string) => page.list(path),
  read: readRange,
  write: async (buffer: GoBuffer, request: number) => page.write(request, buffer().slice().buffer),

  putBlock: async (buffer: GoBuffer, file: number, index: number) => putBlock(file, index, buffer),
  async getBlock(buffer: GoBuffer, file: number, index: number) {
    const block = await getBlock(file, index);
    buffer().set(block);
  },
  dropBlocks: (_: GoBuffer, file: number) => dropBlocks(file),

  async pbkdf2(buffer: GoBuffer, hash: string, password: Uint8Array<ArrayBuffer>, salt: Uint8Array<ArrayBuffer>, rounds: number) {
    const key = await deriveKey(hash, password, salt, rounds, buffer().length);
    buffer().set(key);
  },
};
