// Turns passwords into keys, and remembers them: an input is opened again for each view and each save.

const derived = new Map<string, Uint8Array>();

export async function deriveKey(
  hash: string,
  password: Uint8Array<ArrayBuffer>,
  salt: Uint8Array<ArrayBuffer>,
  rounds: number,
  size: number,
): Promise<Uint8Array> {
  const question = [hash, password, salt, rounds, size].join(";");
  let key = derived.get(question);
  if (key === undefined) {
    const material = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
    key = new Uint8Array(await crypto.subtle.deriveBits({ name: "PBKDF2", hash, salt, iterations: rounds }, material, 8 * size));
    derived.set(question, key);
  }
  return key;
}
