// Opening an input, with the questions that it may take: a password, a choice of backup.

import type { Chosen } from "./engine/chosen";
import type { Engine } from "./engine/engine";
import { Archive } from "./model/archive";
import { Problem } from "./problem";
import type { Input } from "./protocol";
import { saveAll } from "./save/save";
import { choices, showDialog } from "./ui/dialog";
import { choicesOf } from "./ui/layers";
import { tellProblem } from "./ui/notices";
import { askChoice, askSecrets } from "./ui/questions";
import { runTask } from "./ui/task";
import { verdictNotice } from "./ui/verdict";
import { visible } from "./ui/words";

/** Opens what a person chose. If that fails it tells them why, and returns undefined. */
export async function openChosen(engine: Engine, choosing: Promise<Chosen>): Promise<Archive | undefined> {
  let path: string;
  try {
    engine.files = await choosing;
    path = await pathToOpen(engine);
  } catch (error) {
    await tellProblem(Problem.from(error, "unreadable"));
    return undefined;
  }
  const name = path === "." ? `${engine.files.names.length} items` : path;
  const input = { name: path, suited: true };
  try {
    return await openArchive(engine, name, input);
  } catch (error) {
    await makeTheBestOf(Problem.from(error), engine, name, input);
    return undefined;
  }
}

async function pathToOpen(engine: Engine): Promise<string> {
  const [first, ...others] = engine.files.names;
  if (first === undefined) {
    throw new Error("the folder has no files");
  }
  return others.length === 0 ? first : runTask(engine, "Opening", (task) => engine.call("start", {}, task));
}

/** Tells why an input did not open, and offers what can be done without a tree. */
async function makeTheBestOf(problem: Problem, engine: Engine, name: string, input: Input): Promise<void> {
  if (problem.kind === "unknown") {
    // A program by itself is no archive, but it has a signature.
    const checking = runTask(engine, `Opening ${visible(name)}`, (task) => engine.call("inspect", input, task));
    const verdict = await checking.then(verdictNotice, () => undefined);
    if (verdict) {
      await showDialog("file", `${visible(name)} is a program for a Mac`, verdict, choices("Close")).closed;
      return;
    }
  }
  // Showing a stream's files means storing them all. Converting it does not.
  const offer = problem.kind === "storage" ? "Save it all as a zip" : undefined;
  if (await tellProblem(problem, `${visible(name)} was not opened.`, offer)) {
    await saveAll(engine, name, input, "zip");
  }
}

/** Asks for what is needed until the input opens, and notes the answers in it. Of a damaged one it opens what is whole. */
export async function openArchive(engine: Engine, name: string, input: Input): Promise<Archive> {
  let damage: Problem | undefined;
  for (;;) {
    try {
      const title = damage ? `Finding what is whole in ${visible(name)}` : `Opening ${visible(name)}`;
      const archive = await runTask(engine, title, (task) => Archive.open(engine, name, input, task));
      archive.damage = damage;
      return archive;
    } catch (error) {
      const problem = Problem.from(error);
      const offered = choicesOf(problem.layers);
      if (problem.kind === "secret") {
        input.secrets = await askSecrets(name, problem, input.secrets ?? {});
      } else if (problem.kind === "cancelled") {
        throw problem;
      } else if (problem.kind === "unsupported" && offered.length > 1 && !input.pick) {
        input.pick = await askChoice(name, offered);
      } else if (problem.rescuable && !input.keepGoing) {
        damage = problem;
        input.keepGoing = true;
      } else {
        throw damage ?? problem;
      }
    }
  }
}
