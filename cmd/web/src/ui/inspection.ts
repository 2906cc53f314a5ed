// When the software in an input is checked, and what is shown until the verdict.

import { type Archive, below } from "../model/archive";
import { Problem } from "../problem";
import type { Inspection } from "../protocol";
import { button, fill, h } from "./dom";
import { icon } from "./icons";
import { notice, tellProblem } from "./notices";
import { runTask } from "./task";
import { verdictNotice } from "./verdict";
import { sentence } from "./words";

/** Checking a signature reads all the software, so a larger input is checked only on request. */
const largestChecked = 300e6;
/** An input that does not look like software may still hold a program. It is looked into if that costs little. */
const cheap = { size: 30e6, files: 1000 };

/** Puts the verdict in a place, once there is one. */
export function inspectInto(
  place: HTMLElement,
  archive: Archive,
  signal: AbortSignal,
  onFound: (found: Inspection) => void,
): void {
  const { engine, input, top } = archive;
  // Where a verdict is expected its line is there from the start, so that the tree does not jump.
  const expected = looksLikeSoftware(archive);
  const show = (found: Inspection) => {
    fill(place, verdictNotice(found) ?? (expected && notice("info", "There is no signature in this to check.")));
    onFound(found);
  };
  const showFailure = (error: unknown) => {
    const cause = sentence(Problem.from(error).message);
    fill(place, expected && notice("warning", h("strong", {}, "The signature could not be checked. "), cause));
  };

  if (expected ? top.size <= largestChecked : top.size <= cheap.size && top.files <= cheap.files) {
    fill(place, expected && notice("info", "Checking who signed it…"));
    place.ariaBusy = "true";
    void engine
      .call("inspect", input, { signal })
      .then(show, showFailure)
      .finally(() => place.removeAttribute("aria-busy"));
  } else if (expected) {
    const check = () =>
      runTask(engine, "Checking who signed it", (task) => engine.call("inspect", input, task)).then(show, (error) =>
        tellProblem(Problem.from(error)),
      );
    fill(place, button("small", check, icon("signed"), "Check who signed it"));
  }
}

function looksLikeSoftware({ top, layers }: Archive): boolean {
  const canBeSigned = layers.some((layer) => layer.format === "xar" || layer.format === "dmg");
  return canBeSigned || [top, ...below(top)].some((entry) => /\.(app|pkg|dmg|framework)$/i.test(entry.name));
}
