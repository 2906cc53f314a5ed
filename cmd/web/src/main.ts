// The page starts here. It is either empty, or shows one input.

import type { Chosen } from "./engine/chosen";
import { Engine, sweepDatabases } from "./engine/engine";
import type { Archive } from "./model/archive";
import { openArchive, openChosen } from "./opening";
import { Problem } from "./problem";
import type { Input } from "./protocol";
import { closeDialogs } from "./ui/dialog";
import { byID } from "./ui/dom";
import { Explorer } from "./ui/explorer";
import { tellProblem } from "./ui/notices";
import { setUpStart } from "./ui/start";
import { onStuck } from "./ui/task";
import { type View, viewSwitches, viewsOf } from "./ui/views";
import { visible } from "./ui/words";

let engine = newEngine();
/** An engine is started before it is needed, and serves one choice of files. */
let engineIsSpent = false;
let explorer: Explorer | undefined;

function newEngine(): Engine {
  const made = new Engine();
  made.onCrash = (problem) => {
    engineIsSpent = true;
    show(undefined);
    closeDialogs();
    void tellProblem(problem);
  };
  return made;
}

/** Ends all work, and lets go of the last input. */
function startOver(): void {
  show(undefined);
  engine.end();
  engine = newEngine();
  engineIsSpent = false;
}

function show(next: Explorer | undefined): void {
  explorer?.close();
  explorer = next;
  byID("start").hidden = next !== undefined;
  byID("explorer").hidden = byID("start-over").hidden = next === undefined;
  byID("explorer").replaceChildren(...(next?.elements ?? []));
  document.title = next ? `${visible(next.archive.name)} – unapple` : "unapple";
  next?.focus();
}

async function open(choosing: Promise<Chosen>): Promise<void> {
  closeDialogs();
  if (engineIsSpent) {
    startOver();
  }
  engineIsSpent = true;
  const mine = engine;
  const archive = await openChosen(mine, choosing);
  if (engine !== mine) {
    return; // other files were dropped meanwhile
  }
  if (archive) {
    explore(archive, viewsOf(archive));
  } else {
    startOver();
  }
}

function explore(archive: Archive, views: View[]): void {
  /** Reads the same files in another way. If that fails, this view stays. */
  const switchTo = async (input: Input) => {
    try {
      explore(await openArchive(archive.engine, archive.name, input), views);
      await archive.close();
    } catch (error) {
      await tellProblem(Problem.from(error));
    }
  };
  const switches = viewSwitches(archive, views, (input) => void switchTo(input));
  show(new Explorer(archive, switches));
}

// A worker that does not hear a cancel is ended, and what was shown is opened again.
onStuck((stuck) => {
  if (stuck === engine) {
    void open(Promise.resolve(stuck.files));
  }
});

setUpStart((choosing) => void open(choosing));
byID("start-over").onclick = () => {
  startOver();
  byID("choose-files").focus();
};
void sweepDatabases();
void engine.ready.then(() => performance.mark("ready"));
