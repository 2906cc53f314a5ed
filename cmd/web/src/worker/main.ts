// The worker runs the Go half, so that the page never waits for it. wasm/main.go has the other end.

import "go-runtime";
import { causeOf, type ToWorker } from "../messages";
import { post, takeAnswer } from "./page";
import { type GoBuffer, services } from "./services";

interface GoHalf {
  request(request: number, method: string, params: string): void;
  cancel(request: number): void;
  answer(number: number, failed: boolean, text: string): void;
}

let go: GoHalf;
let memory: WebAssembly.Memory;

// An exception in a function that Go calls would end the program, so a failure is an answer.
async function serve(number: number, name: keyof typeof services, buffer: GoBuffer, args: unknown[]): Promise<void> {
  const service = services[name] as (buffer: GoBuffer, ...args: unknown[]) => Promise<unknown>;
  const [failed, text] = await service(buffer, ...args).then(
    (value) => [false, JSON.stringify(value ?? null)] as const,
    (error) => [true, causeOf(error)] as const,
  );
  go.answer(number, failed, text);
}

const unappleWorker = {
  ready(half: GoHalf) {
    go = half;
    post({ type: "ready" });
  },
  reply: (request: number, json: string) => post({ type: "reply", request, json }),
  progress: (request: number, done: number, total: number) => post({ type: "progress", request, done, total }),
  ask(number: number, name: keyof typeof services, address: number, length: number, ...args: unknown[]) {
    serve(number, name, () => new Uint8Array(memory.buffer, address, length), args).catch(crash);
  },
};

async function run(module: WebAssembly.Module): Promise<void> {
  Object.assign(globalThis, { unappleWorker });
  const runtime = new Go();
  const instance = await WebAssembly.instantiate(module, runtime.importObject);
  memory = instance.exports.mem as WebAssembly.Memory;
  await runtime.run(instance);
  throw new Error("the program ended, perhaps for lack of memory");
}

function crash(error: unknown): void {
  post({ type: "crash", cause: causeOf(error) });
}

self.onmessage = ({ data: message }: MessageEvent<ToWorker>) => {
  switch (message.type) {
    case "start":
      run(message.module).catch(crash);
      break;
    case "request":
      go.request(message.request, message.method, message.params);
      break;
    case "cancel":
      go.cancel(message.request);
      break;
    case "answer":
      takeAnswer(message.number, message.value, message.failure);
      break;
    case "ping":
      post({ type: "pong" });
      break;
  }
};
