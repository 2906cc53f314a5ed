// Plain words for what the library found: an input's layers, outermost first.

import type { Field, Layer } from "../protocol";
import type { IconName } from "./icons";

interface Sort {
  noun: string;
  icon: IconName;
  holds: "files" | "phone" | "document";
}

/** The first of these that an input has says what it is. */
const sorts: [formats: RegExp, sort: Sort][] = [
  [/^backup$/, { noun: "iPhone or iPad backup", icon: "phone", holds: "phone" }],
  [/^(dmg|disk|sparse .*)$/, { noun: "Disk image", icon: "disk", holds: "files" }],
  [/ package$/, { noun: "Installer", icon: "archive", holds: "files" }],
  [/^keyed archive$/, { noun: "Keyed archive", icon: "text", holds: "document" }],
  [/plist$|^property list$/, { noun: "Property list", icon: "text", holds: "document" }],
  [/^(typedstream|NIBArchive)$/, { noun: "Archived objects", icon: "text", holds: "document" }],
  [/^wrapper$/, { noun: "An app’s document or backup", icon: "archive", holds: "files" }],
  [/^directory$/, { noun: "Folder", icon: "folder", holds: "files" }],
];

export function sortOf(layers: Layer[]): Sort {
  const known = sorts.find(([formats]) => layers.some((layer) => formats.test(layer.format)));
  const formats = [...new Set(layers.map((layer) => layer.format))].join(", ");
  return known?.[1] ?? { noun: formats ? `Archive (${formats})` : "Archive", icon: "archive", holds: "files" };
}

/** A webarchive is a property list, of which the library also makes a page. */
export const savedPage: Sort = { noun: "Page saved by Safari", icon: "page", holds: "document" };

export function fieldOf(layers: Layer[], format: string, name: string): Field | undefined {
  return layers.find((layer) => layer.format === format)?.fields.find((field) => field.name === name);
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
  return fieldOf(layers, "backup", "device")?.value || undefined;
}
