// The library, as the page calls it. Each choice of files gets an engine of its own, so
// that nothing of the last one is left: no memory, no key, and no half-done work.

import { asset } from "../assets";
import { causeOf, databasePrefix, type Question, type ToPage, type ToWorker } from "../messages";
import { Problem } from "../problem";
import type { Methods, Reply } from "../protocol";
import { Chosen } from "./chosen";

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?(done: number, total: number): void;
  /** Takes the bytes that the call produces. The call waits for it, and fails if it does. */
  onBytes?(bytes: ArrayBuffer): void | Promise<void>;
}

interface Running extends CallOptions {
  resolve(json: string): void;
  reject(problem: Problem): void;
}

const module = WebAssembly.compileStreaming(asset("wasm", "application/wasm"));
const script = asset("worker", "text/javascript").then(async (response) => URL.createObjectURL(await response.blob()));

export class Engine {
  files = Chosen.fromFiles([]);
  /** Called if the engine stops by itself. */
  onCrash: (problem: Problem) => void = () => {};
  readonly ready: Promise<void>;

  private worker?: Worker;
  private ended?: Problem;
  private readonly running = new Map<number, Running>();
  private requests = 0;
  private onReady = () => {};
  private onPong = () => {};

  constructor() {
    this.ready = new Promise((resolve) => {
      this.onReady = resolve;
    });
    this.start().catch((error) => this.crash(causeOf(error)));
  }

  private async start(): Promise<void> {
    const [address, compiled] = await Promise.all([script, module]);
    if (this.ended) {
      return;
    }
    this.worker = new Worker(address);
    this.worker.onmessage = ({ data }: MessageEvent<ToPage>) => this.receive(data);
    this.worker.onerror = (event) => {
      event.preventDefault();
      this.crash(event.message ?? "the worker could not start");
    };
    this.post({ type: "start", module: compiled });
  }

  /** Runs a method of internal/session. It fails with a Problem. */
  async call<M extends keyof Methods>(
    method: M,
    params: Methods[M]["params"],
    options: CallOptions = {},
  ): Promise<Methods[M]["result"]> {
    await this.ready;
    if (this.ended || options.signal?.aborted) {
      throw this.ended ?? new Problem("cancelled");
    }
    const request = ++this.requests;
    const cancel = () => this.stop(request, new Problem("cancelled"));
    options.signal?.addEventListener("abort", cancel);
    try {
      const json = await new Promise<string>((resolve, reject) => {
        this.running.set(request, { ...options, resolve, reject });
        this.post({ type: "request", request, method, params: JSON.stringify(params) });
      });
      const reply: Reply<Methods[M]["result"]> = JSON.parse(json);
      if (reply.problem) {
        throw Problem.fromLibrary(reply.problem);
      }
      return reply.result;
    } finally {
      options.signal?.removeEventListener("abort", cancel);
      this.running.delete(request);
    }
  }

  /** Tells whether the worker answers in time. One that only computes hears no cancel, and can only be ended. */
  responds(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      this.onPong = () => resolve(true);
      setTimeout(() => resolve(this.ended !== undefined), milliseconds);
      this.post({ type: "ping" });
    });
  }

  end(reason = new Problem("cancelled")): void {
    this.ended ??= reason;
    this.worker?.terminate();
    for (const call of this.running.values()) {
      call.reject(reason);
    }
    this.onReady();
    void sweepDatabases();
  }

  private crash(cause: string): void {
    if (!this.ended) {
      this.end(); // its calls end quietly, so that the crash is told once
      this.onCrash(new Problem("crashed", cause));
    }
  }

  private stop(request: number, reason: Problem): void {
    this.running.get(request)?.reject(reason);
    this.post({ type: "cancel", request });
  }

  private post(message: ToWorker): void {
    this.worker?.postMessage(message);
  }

  private receive(message: ToPage): void {
    switch (message.type) {
      case "ready":
        this.onReady();
        break;
      case "reply":
        this.running.get(message.request)?.resolve(message.json);
        break;
      case "progress":
        this.running.get(message.request)?.onProgress?.(message.done, message.total);
        break;
      case "question":
        this.answer(message.question).then(
          (value) => this.post({ type: "answer", number: message.number, value }),
          (error) => this.post({ type: "answer", number: message.number, failure: causeOf(error) }),
        );
        break;
      case "pong":
        this.onPong();
        break;
      case "crash":
        this.crash(message.cause);
        break;
    }
  }

  private answer(question: Question): Promise<unknown> {
    switch (question.service) {
      case "list":
        return this.files.list(...question.args);
      case "file":
        return this.files.file(...question.args);
      case "write":
        return this.write(...question.args);
    }
  }

  private async write(request: number, bytes: ArrayBuffer): Promise<void> {
    const call = this.running.get(request);
    if (call === undefined) {
      throw new Problem("cancelled");
    }
    try {
      await call.onBytes?.(bytes);
    } catch (error) {
      this.stop(request, Problem.from(error, "unwritable"));
      throw error;
    }
  }
}

/** Deletes the temporary storage of workers that have ended. That of a running one goes when it ends. */
export async function sweepDatabases(): Promise<void> {
  try {
    for (const { name } of await indexedDB.databases()) {
      if (name?.startsWith(databasePrefix)) {
        indexedDB.deleteDatabase(name);
      }
    }
  } catch {
    // A browser that forbids storage has none to delete.
  }
}
