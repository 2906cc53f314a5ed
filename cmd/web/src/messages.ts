// What passes between the page and its worker.

/** Each worker's database of temporary blocks has a name that starts so. */
export const databasePrefix = "unapple-";

/** A file or folder among those that were chosen, as internal/chosen reads it. */
export interface Item {
  name: string;
  folder: boolean;
  size: number;
  time: number;
}

/** What the worker needs of the page, which holds the chosen files and the outputs. */
export interface PageServices {
  list(path: string): Promise<Item[]>;
  file(path: string): Promise<File>;
  write(request: number, bytes: ArrayBuffer): Promise<void>;
}

export type Question = { [S in keyof PageServices]: { service: S; args: Parameters<PageServices[S]> } }[keyof PageServices];

export type ToWorker =
  | { type: "start"; module: WebAssembly.Module }
  | { type: "request"; request: number; method: string; params: string }
  | { type: "cancel"; request: number }
  | { type: "answer"; number: number; value?: unknown; failure?: string }
  | { type: "ping" };

export type ToPage =
  | { type: "ready" }
  | { type: "reply"; request: number; json: string }
  | { type: "progress"; request: number; done: number; total: number }
  | { type: "question"; number: number; question: Question }
  | { type: "pong" }
  | { type: "crash"; cause: string };

/** Returns the words of something that was thrown. */
export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message || error.name : String(error);
}
