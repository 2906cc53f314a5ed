// The page, as the worker sees it.

import type { PageServices, Question, ToPage } from "../messages";

const waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
let asked = 0;

export function post(message: ToPage, transfer: Transferable[] = []): void {
  self.postMessage(message, transfer);
}

function ask<Value>(question: Question, transfer: Transferable[] = []): Promise<Value> {
  const number = ++asked;
  const answer = new Promise((resolve, reject) => waiting.set(number, { resolve, reject }));
  post({ type: "question", number, question }, transfer);
  return answer as Promise<Value>;
}

export function takeAnswer(number: number, value: unknown, failure?: string): void {
  const question = waiting.get(number);
  waiting.delete(number);
  if (failure === undefined) {
    question?.resolve(value);
  } else {
    question?.reject(new Error(failure));
  }
}

export const page: PageServices = {
  list: (path) => ask({ service: "list", args: [path] }),
  file: (path) => ask({ service: "file", args: [path] }),
  write: (request, bytes) => ask({ service: "write", args: [request, bytes] }, [bytes]),
};
