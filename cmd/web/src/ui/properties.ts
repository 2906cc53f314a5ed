// All that is known of an entry, and of the layers of an archive.

import { asText, fromBase64, hexDump } from "../bytes";
import type { Entry } from "../model/archive";
import type { Description, Field, Layer, Xattr } from "../protocol";
import { type Child, h, paged } from "./dom";
import { fieldList, presentFields } from "./fields";
import { capitalized, count, formatTime, visible } from "./words";

const typeNames: Record<Entry["type"], string> = {
  file: "File",
  directory: "Folder",
  symlink: "Symbolic link",
  fifo: "Named pipe",
  char: "Character device",
  block: "Block device",
};

export async function properties(entry: Entry, signal: AbortSignal): Promise<HTMLElement> {
  if (!entry.parent) {
    return h("div.properties", {}, layerSections(entry.archive.layers));
  }
  const described = await entry.archive.engine.call("describe", entry.id, { signal });
  const { xattrs = [], stored = [] } = described;
  return h(
    "div.properties",
    {},
    fieldList(basics(entry, described)),
    xattrs.length > 0 && section("Extended attributes", paged(h("div"), xattrs, 100, attribute)),
    stored.length > 0 && section("As the archive stores it", fieldList(stored)),
    entry.opened && layerSections(entry.opened.layers),
  );
}

function basics(entry: Entry, { mode, user, uid, group, gid, link, device }: Description): Field[] {
  const owner = (name: string, id: number) => (name ? `${name} (${id})` : String(id));
  const letters = [..."rwxrwxrwx"].map((letter, i) => (mode & (0o400 >> i) ? letter : "-")).join("");
  const values = {
    Path: visible(entry.pathFrom()),
    Kind: typeNames[entry.type],
    "Leads to": visible(link),
    Device: device,
    Size: count(entry.size, "byte"),
    Modified: formatTime(entry.time, "second"),
    Permissions: `${letters} (${mode.toString(8).padStart(4, "0")})`,
    Owner: owner(user, uid),
    Group: owner(group, gid),
  };
  return presentFields(values);
}

function section(heading: string, ...content: Child[]): HTMLElement {
  return h("section", {}, h("h3", {}, heading), ...content);
}

function attribute({ name, size, start = "" }: Xattr): HTMLElement {
  const bytes = fromBase64(start);
  const shown = bytes.length < size ? `the first ${bytes.length.toLocaleString()} of ` : "";
  const summary = h("summary", {}, visible(name), h("span.quiet", {}, ` ${shown}${count(size, "byte")}`));
  return h("details.attribute", { open: size <= 256 }, summary, h("pre", {}, asText(bytes) ?? hexDump(bytes)));
}

/** The layers are an input's wrappings and containers, outermost first. */
function layerSections(layers: Layer[]): HTMLElement {
  return paged(h("div"), layers, 50, ({ format, path, fields, checks = [] }) => {
    const verified = checks.length > 0 ? [{ name: "checksums", value: checks.join(", ") }] : [];
    const heading = path ? `${capitalized(format)} in ${visible(path)}` : capitalized(format);
    return section(heading, fieldList([...fields, ...verified]));
  });
}
