// What the library's inspection says of the software in an input.

import type { Field, Inspection, Software } from "../protocol";
import { h, paged } from "./dom";
import { fieldList, presentFields } from "./fields";
import { type IconName, icon } from "./icons";
import { capitalized, count, formatTime, sentence, visible } from "./words";

/** The worst comes first. The headline is that of the worst item, so that good news never hides bad. */
const statuses: { status: Software["Status"]; label: string; tone: string; mark: IconName }[] = [
  { status: "invalid", label: "Signature broken", tone: "danger", mark: "warning" },
  { status: "untrusted", label: "Signer not trusted", tone: "warning", mark: "warning" },
  { status: "unsigned", label: "Not signed", tone: "info", mark: "unsigned" },
  { status: "adhoc", label: "No signer", tone: "info", mark: "unsigned" },
  { status: "valid", label: "Signed", tone: "good", mark: "signed" },
];

const caveat = "Whether Apple has since withdrawn a signature cannot be known offline. A signature does not make software safe.";

/** Returns the item that names the input: its app, or else whatever has a version. */
export function mainItem({ items }: Inspection): Software | undefined {
  return items.find((item) => item.Kind === "bundle" && item.Name) ?? items.find((item) => item.Version);
}

export function nameOf(item: Software): string {
  const fileName = item.Path === "." ? `This ${item.Kind}` : item.Path.split("/").at(-1);
  return visible(`${item.Name || fileName} ${item.Version}`.trim());
}

/** Returns a notice that unfolds to every item, or undefined if there is no software. */
export function verdictNotice(found: Inspection): HTMLElement | undefined {
  const { items, unread = [] } = found;
  // Few disk images are signed, so such an image is judged by what it holds.
  const judged = items.filter((item) => item.Kind !== "image" || item.Status !== "unsigned");
  const look = statuses.find(({ status }) => judged.some((item) => item.Status === status));
  const worst = [mainItem(found), ...judged].find((item) => item?.Status === look?.status);
  if (look === undefined || worst === undefined) {
    return undefined;
  }
  const partly = unread.length > 0 && look.status === "valid";
  const label = worst.Status === "valid" ? `Signed by ${visible(worst.Signer)}` : look.label;
  const more = worst.Problems?.[0] ?? (worst.Notarized ? "Apple’s ticket is stapled" : "");
  const headline = h(
    "summary",
    {},
    partly ? "Only partly checked. " : "",
    `${label}. `,
    h("span.gist", {}, `${nameOf(worst)}: ${worst.Verdict}. ${sentence(more)}`),
  );
  const all = h(
    "div.lines.properties",
    { tabindex: "0", role: "group", "aria-label": count(items.length, "item of software", "items of software") },
    paged(h("div"), items, 20, (item) => h("section", {}, h("h2", {}, nameOf(item)), fieldList(fieldsOf(item)))),
    unread.length > 0 && fieldList([{ name: "Not checked", value: unread.map(sentence).join("\n") }]),
    h("p.quiet", {}, caveat),
  );
  const tone = partly ? "warning" : look.tone;
  return h(`div.notice.verdict.${tone}`, {}, icon(partly ? "warning" : look.mark), h("div", {}, h("details", {}, headline, all)));
}

function fieldsOf(item: Software): Field[] {
  const signed = Date.parse(item.Timestamp) / 1000;
  const values = {
    Path: item.Path === "." ? "" : item.Path,
    Verdict: capitalized(item.Verdict),
    Problems: item.Problems?.join("\n"),
    [item.Status === "valid" ? "Signer" : "Claims to be from"]: item.Signer,
    Team: item.Team,
    Signed: signed > 0 ? formatTime(signed, "minute") : "",
    Certificate: item.Expired ? "It has run out since, as is usual for older software" : "",
    "Apple’s ticket": item.Notarized ? "Stapled" : "None is stapled",
    "A strict check would refuse": item.Objections?.join("\n"),
    Identifier: item.ID || item.Identifier,
    Build: item.Build,
    "Oldest system": item.MinimumOS,
    Processors: item.Architectures?.join(", "),
    Scripts: item.Scripts?.join("\n"),
    Entitlements: item.Entitlements ? JSON.stringify(item.Entitlements, null, 2) : "",
  };
  return presentFields(values);
}
