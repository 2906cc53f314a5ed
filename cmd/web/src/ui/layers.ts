// Plain words for what the library found: an input's layers, outermost first.

import type { Layer } from "../protocol";
import type { IconName } from "./icons";

interface Sort {
  noun: string;
  icon: IconName;
}

/** The first of these that an input has says what it is. */
const sorts: [formats: RegExp, sort: Sort][] = [
  [/^backup$/, { noun: "iPhone or iPad backup", icon: "phone" }],
  [/^(dmg|disk|sparse .*)$/, { noun: "Disk image", icon: "disk" }],
  [/ package$/, { noun: "Installer", icon: "archive" }],
  [/^webarchive$/, { noun: "Page saved by Safari", icon: "page" }],
  [/^keyed archive$/, { noun: "Keyed archive", icon: "text" }],
  [/plist$|^property list$/, { noun: "Property list", icon: "text" }],
  [/^(typedstream|NIBArchive)$/, { noun: "Archived objects", icon: "text" }],
  [/^wrapper$/, { noun: "An app’s document or backup", icon: "archive" }],
  [/^directory$/, { noun: "Folder", icon: "folder" }],
];

export function sortOf(layers: Layer[]): Sort {
  const known = sorts.find(([formats]) => layers.some((layer) => formats.test(layer.format)));
  return known?.[1] ?? { noun: `Archive (${layers.map((layer) => layer.format).join(", ")})`, icon: "archive" };
}

export function fieldOf(layers: Layer[], format: string, name: string): string | undefined {
  return layers.find((layer) => layer.format === format)?.fields.find((field) => field.name === name)?.value;
}

export interface Choice {
  name: string;
  label: string;
}

/** Returns the volumes or backups that can be picked. The library labels a backup with its device and date. */
export function choicesOf(layers: Layer[]): Choice[] {
  return layers.flatMap(({ choices = [], fields }) => {
    const labels = fields.find((field) => field.name === "folders")?.fields;
    return choices.map((name) => ({ name, label: labels?.find((label) => label.name === name)?.value || name }));
  });
}

/** Returns a better name than the file's, if there is one. A backup's folder is named by a number. */
export function titleOf(layers: Layer[]): string | undefined {
  return fieldOf(layers, "backup", "device") || undefined;
}
