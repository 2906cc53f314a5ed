// Temporary storage, in IndexedDB, which is all that Chromium gives a page on file://.
// Other local pages can read that database, so each block is encrypted with a key that
// lives only in this worker. The page deletes the database once the worker has ended.

import { databasePrefix } from "../messages";
import type { GoBuffer } from "./services";

const storeName = "blocks";

interface Sealed {
  iv: Uint8Array<ArrayBuffer>;
  data: ArrayBuffer;
}

interface Vault {
  database: IDBDatabase;
  key: CryptoKey;
}

let vault: Promise<Vault> | undefined;

async function createVault(): Promise<Vault> {
  if (!isSecureContext) {
    throw new Error("a page that is served without HTTPS cannot encrypt what it sets aside");
  }
  const opening = indexedDB.open(databasePrefix + crypto.randomUUID());
  opening.onupgradeneeded = () => opening.result.createObjectStore(storeName);
  const database = await new Promise<IDBDatabase>((resolve, reject) => {
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  const key = await crypto.subtle.generateKey({ name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]);
  return { database, key };
}

function openVault(): Promise<Vault> {
  vault ??= createVault();
  return vault;
}

/** Waits for the transaction and not only the request, since that is where a full disk shows. */
function transact<Result>(
  database: IDBDatabase,
  mode: IDBTransactionMode,
  act: (store: IDBObjectStore) => IDBRequest<Result>,
): Promise<Result> {
  const transaction = database.transaction(storeName, mode, { durability: "relaxed" });
  const request = act(transaction.objectStore(storeName));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export async function putBlock(file: number, index: number, content: GoBuffer): Promise<void> {
  const { database, key } = await openVault();
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const sealed: Sealed = { iv, data: await crypto.subtle.encrypt({ name: "AES-GCM", iv }, key, content()) };
  await transact(database, "readwrite", (store) => store.put(sealed, [file, index]));
}

export async function getBlock(file: number, index: number): Promise<Uint8Array> {
  const { database, key } = await openVault();
  const { iv, data } = await transact<Sealed>(database, "readonly", (store) => store.get([file, index]));
  return new Uint8Array(await crypto.subtle.decrypt({ name: "AES-GCM", iv }, key, data));
}

export async function dropBlocks(file: number): Promise<void> {
  const { database } = await openVault();
  await transact(database, "readwrite", (store) => store.delete(IDBKeyRange.bound([file, 0], [file, Infinity])));
}
