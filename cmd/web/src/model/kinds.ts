// What a browser may be able to show, by the ending of a name. Archives are told by the
// library, from their content: here their endings only choose an icon.

import type { Entry } from "./archive";

export type Kind = "folder" | "link" | "picture" | "sound" | "video" | "page" | "archive" | "text" | "file";

const mediaTypes = new Map(
  Object.entries({
    "image/png": "png icns",
    "image/jpeg": "jpg jpeg thm",
    "image/gif": "gif",
    "image/webp": "webp",
    "image/avif": "avif",
    "image/bmp": "bmp",
    "image/x-icon": "ico",
    "image/svg+xml": "svg",
    "image/heic": "heic heif",
    "image/tiff": "tif tiff",
    "audio/mpeg": "mp3",
    "audio/mp4": "m4a m4r",
    "audio/aac": "aac",
    "audio/wav": "wav",
    "audio/flac": "flac",
    "audio/ogg": "ogg opus",
    "audio/x-caf": "caf",
    "audio/aiff": "aif aiff",
    "video/mp4": "mp4 m4v mov 3gp",
    "video/webm": "webm",
  }).flatMap(([type, endings]) => endings.split(" ").map((ending) => [ending, type] as const)),
);

const kindsByEnding = new Map(
  Object.entries({
    page: "html htm webarchive",
    archive: "dmg pkg mpkg xip xar aar aea zip ipa tar tgz gz xz bz2 zst 7z rar cpio iso sparseimage",
    text: "txt md csv vcf json xml plist strings log rtf",
  }).flatMap(([kind, endings]) => endings.split(" ").map((ending) => [ending, kind as Kind] as const)),
);

const kindsByMedium: Record<string, Kind> = { image: "picture", audio: "sound", video: "video" };

export function endingOf(name: string): string {
  return /\.([^.]+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
}

/** Returns the type of a picture, sound or video, or "". */
export function mediaTypeOf(entry: Entry): string {
  return mediaTypes.get(endingOf(entry.name)) ?? "";
}

export function kindOf(entry: Entry): Kind {
  if (entry.type === "directory") {
    return "folder";
  }
  if (entry.type === "symlink") {
    return "link";
  }
  const [medium = ""] = mediaTypeOf(entry).split("/");
  return kindsByMedium[medium] ?? kindsByEnding.get(endingOf(entry.name)) ?? (entry.opened ? "archive" : "file");
}
