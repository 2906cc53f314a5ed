// Long work, behind a dialog that shows how far it is and can cancel it.

import type { Engine } from "../engine/engine";
import { showDialog } from "./dialog";
import { h } from "./dom";
import { formatSize } from "./words";

/** How long a worker may take to hear a cancel, in milliseconds. */
const patience = 5000;

export interface Task {
  signal: AbortSignal;
  onProgress(done: number, total: number): void;
  /** Starts a step that has no measure, and cannot be cancelled. */
  lastStep(words: string): void;
}

let restart: (engine: Engine) => void = () => {};

/** Says what to do with an engine that goes on working after a cancel. */
export function onStuck(handler: (engine: Engine) => void): void {
  restart = handler;
}

export function isBusy(): boolean {
  return document.querySelector("dialog.task[open]") !== null;
}

export async function runTask<Result>(engine: Engine, title: string, work: (task: Task) => Promise<Result>): Promise<Result> {
  const bar = h("progress", { "aria-label": "Progress" });
  const words = h("p.quiet", {}, "Working…");
  const cancel = h("button", {}, "Cancel");
  const { element, closed } = showDialog(undefined, title, bar, words, h("div.actions", {}, cancel));
  element.className = "task";

  const controller = new AbortController();
  let done = false;
  void closed.then(async () => {
    if (!done) {
      controller.abort();
      if (!(await engine.responds(patience))) {
        restart(engine);
      }
    }
  });
  const keepTabOpen = (event: Event) => event.preventDefault();
  window.addEventListener("beforeunload", keepTabOpen);
  try {
    return await work({
      signal: controller.signal,
      onProgress(bytes, total) {
        if (total > 0) {
          bar.value = bytes / total;
        }
        words.textContent = total > 0 ? `${formatSize(Math.min(bytes, total))} of ${formatSize(total)}` : "Working…";
      },
      lastStep(text) {
        bar.removeAttribute("value");
        words.textContent = text;
        cancel.disabled = true;
      },
    });
  } finally {
    done = true;
    window.removeEventListener("beforeunload", keepTabOpen);
    element.close();
  }
}
