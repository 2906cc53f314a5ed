// Telling a person how things went.

import type { Archive } from "../model/archive";
import type { Kind, Problem } from "../problem";
import type { Report } from "../protocol";
import { choices, showDialog } from "./dialog";
import { byID, type Child, fill, h, paged } from "./dom";
import { icon } from "./icons";
import { sentence, visible } from "./words";

const explanations: Record<Exclude<Kind, "cancelled">, { title: string; advice?: string }> = {
  unknown: {
    title: "This is not something that unapple opens",
    advice:
      "It opens iPhone backups, disk images, installers, archives and property lists. For a backup, choose its whole folder.",
  },
  unsupported: { title: "unapple cannot read this kind" },
  damaged: { title: "This file is damaged", advice: "If it was downloaded or copied, getting it again may help." },
  unsafe: { title: "This file is not safe to unpack", advice: "A name in it would lead outside the folder it is unpacked in." },
  limit: { title: "This file is beyond unapple’s limits", advice: "The limits guard against files that are made to do harm." },
  secret: { title: "This file is locked" },
  unreadable: { title: "The browser could not read this", advice: "It may have been moved or changed. Choose it again." },
  storage: {
    title: "The browser has no room to unpack this",
    advice: "Showing this kind of file takes temporary space. Free some on this disk, or leave private browsing.",
  },
  unwritable: { title: "The file could not be saved", advice: "Check that the disk has room." },
  tooLarge: {
    title: "That is too much for this browser to save",
    advice:
      "Tick a few folders and save those, then the next. Or open this page in Chrome or Edge, which write straight to the disk.",
  },
  crashed: { title: "unapple had to stop", advice: "Your files are unchanged. You can open this one again, or another." },
  other: { title: "That did not work" },
};

/** Shows a problem, unless it is a cancel. It returns whether the offer, if any, was taken. */
export async function tellProblem(problem: Problem, outcome = "", offer?: string): Promise<boolean> {
  if (problem.kind === "cancelled") {
    return false;
  }
  const { title, advice = "" } = explanations[problem.kind];
  const { element, closed } = showDialog(
    "warning",
    title,
    h("p.cause", {}, sentence(problem.message)),
    h("p.quiet", {}, `${outcome} ${advice}`.trim()),
    offer ? choices(offer, "Close") : choices("Close"),
  );
  element.className = "problem";
  return (await closed) === "yes" && offer !== undefined;
}

/** Shows a problem in the place of something that could not be shown. */
export function problemNotice(problem: Problem): HTMLElement {
  const title = problem.kind === "cancelled" ? "Cancelled" : explanations[problem.kind].title;
  return notice("warning", h("strong", {}, `${title}. `), sentence(problem.message));
}

export function notice(kind: "warning" | "info", ...content: Child[]): HTMLElement {
  return h(`div.notice.${kind}`, {}, icon(kind), h("div", {}, ...content));
}

/** Returns what was left out, and the warnings, each as a list that folds. */
function reportNotices(report: Report, open: boolean): Child[] {
  const folded = (kind: "warning" | "info", heading: string, lines: string[]) => {
    const list = paged(h("ul"), lines, 200, (line) => h("li", {}, sentence(line)));
    const scroller = h("div.lines", { tabindex: "0", role: "group", "aria-label": heading }, list);
    const summary = h("summary.first-line", {}, heading, h("span.gist", {}, ` ${sentence(lines[0] ?? "")}`));
    return lines.length > 0 && notice(kind, h("details", { open }, summary, scroller));
  };
  return [
    folded("warning", `What is left out (${report.leftOut.length.toLocaleString()})`, report.leftOut),
    folded("info", `Good to know (${report.warnings.length.toLocaleString()})`, report.warnings),
  ];
}

/** Returns what a person should know of an archive that did open. */
export function archiveNotices({ damage, report }: Archive): Child[] {
  return [damage && problemNotice(damage), ...reportNotices(report, false)];
}

export async function tellReport(name: string, report: Report): Promise<void> {
  const whole = report.leftOut.length === 0;
  const title = whole ? `Saved ${visible(name)}` : `Saved ${visible(name)}, but not all of it`;
  const { element, closed } = showDialog(whole ? "tick" : "warning", title, ...reportNotices(report, true), choices("Close"));
  element.className = whole ? "report" : "report problem";
  await closed;
}

let clearing: number | undefined;

/** Says for a few seconds that something went well. */
export function announce(words: string): void {
  fill(byID("status"), h("p", {}, icon("tick"), words));
  clearTimeout(clearing);
  clearing = setTimeout(() => fill(byID("status")), 8000);
}
