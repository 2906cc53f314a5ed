// The page starts here. It is either empty, or shows one input.

import type { Chosen } from "./engine/chosen";
import { Engine, sweepDatabases } from "./engine/engine";
import type { Archive } from "./model/archive";
import { inputOf, openArchive } from "./opening";
import { Problem } from "./problem";
import type { Input } from "./protocol";
import { saveAll } from "./save/save";
import { sweepStaged } from "./save/staging";
import { closeDialogs } from "./ui/dialog";
import { byID } from "./ui/dom";
import { Explorer } from "./ui/explorer";
import { tellProblem } from "./ui/notices";
import { setUpStart } from "./ui/start";
import { onStuck } from "./ui/task";
import { visible } from "./ui/words";

let engine = newEngine();
let explorer: Explorer | undefined;

function newEngine(): Engine {
  const made = new Engine();
  made.onCrash = (problem) => {
    show(undefined);
    closeDialogs();
    void tellProblem(problem);
  };
  return made;
}

/** Ends all work, and lets go of the last input. */
function startOver(): void {
  closeDialogs();
  show(undefined);
  engine.end();
  engine = newEngine();
}

function show(archive: Archive | undefined): void {
  explorer?.close();
  explorer = archive && new Explorer(archive, (input) => void switchTo(archive, input));
  byID("start").hidden = archive !== undefined;
  byID("explorer").hidden = byID("start-over").hidden = archive === undefined;
  byID("explorer").replaceChildren(...(explorer?.elements ?? []));
  document.title = archive ? `${visible(archive.name)} – unapple` : "unapple";
  explorer?.focus();
}

async function open(choosing: Promise<Chosen>): Promise<void> {
  startOver();
  const mine = engine;
  let chosen: { name: string; input: Input } | undefined;
  try {
    mine.files = await choosing.catch((error) => Promise.reject(Problem.from(error, "unreadable")));
    chosen = await inputOf(mine);
    show(await openArchive(mine, chosen.name, chosen.input));
  } catch (error) {
    const problem = Problem.from(error);
    // Showing a stream's files means storing them all. Converting it does not.
    const instead = problem.kind === "storage" ? "Save it all as a zip" : undefined;
    if ((await tellProblem(problem, chosen ? `${visible(chosen.name)} was not opened.` : "", instead)) && chosen) {
      await saveAll(mine, chosen.name, chosen.input, "zip");
    }
    if (engine === mine) {
      startOver();
    }
  }
}

/** Reads the same files in another way. If that fails, the old view stays. */
async function switchTo(old: Archive, input: Input): Promise<void> {
  try {
    show(await openArchive(old.engine, old.name, input));
    await old.close();
  } catch (error) {
    await tellProblem(Problem.from(error));
  }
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
void sweepStaged();
void engine.ready.then(() => performance.mark("ready"));
