// Opening an input, with the questions that it may take: a password, a choice of backup.

import type { Engine } from "./engine/engine";
import { Archive } from "./model/archive";
import { Problem } from "./problem";
import type { Input } from "./protocol";
import { choicesOf } from "./ui/layers";
import { askChoice, askSecrets } from "./ui/questions";
import { runTask } from "./ui/task";
import { visible } from "./ui/words";

/** Returns what to read of the chosen files, and what to call it. */
export async function inputOf(engine: Engine): Promise<{ name: string; input: Input }> {
  const { names } = engine.files;
  if (names[0] === undefined) {
    throw new Problem("unreadable", "the folder has no files");
  }
  const name = names.length === 1 ? names[0] : await runTask(engine, "Opening", (task) => engine.call("start", {}, task));
  return { name: name === "." ? `${names.length} items` : name, input: { name, suited: true } };
}

/** Asks for what is needed until the input opens. Of a damaged one it opens what is whole. */
export async function openArchive(engine: Engine, name: string, wanted: Input): Promise<Archive> {
  const input = { ...wanted };
  let damage: Problem | undefined;
  for (;;) {
    try {
      const title = damage ? `Finding what is whole in ${visible(name)}` : `Opening ${visible(name)}`;
      const archive = await runTask(engine, title, (task) => Archive.open(engine, name, input, task));
      archive.damage = damage;
      return archive;
    } catch (error) {
      const problem = Problem.from(error);
      const choices = choicesOf(problem.layers);
      if (problem.kind === "secret") {
        input.secrets = await askSecrets(name, problem, input.secrets ?? {});
      } else if (problem.kind === "cancelled") {
        throw problem;
      } else if (problem.kind === "unsupported" && choices.length > 1 && !input.pick) {
        input.pick = await askChoice(name, choices);
      } else if (problem.rescuable && !input.keepGoing) {
        damage = problem;
        input.keepGoing = true;
      } else {
        throw damage ?? problem;
      }
    }
  }
}
