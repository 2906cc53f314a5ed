// The files of the tests, and the command that the page is compared with.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../../..", import.meta.url));

export const pagePath = join(root, "bin/unapple.html");

export function sample(name) {
  return join(root, "golden/testdata/samples", name);
}

const scratch = mkdtempSync(join(tmpdir(), "unapple-page-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function temporaryFolder() {
  return mkdtempSync(join(scratch, "t"));
}

/** Runs a program, and returns its output. Status 3 is unapple's for an output that lacks something. */
function run(program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { maxBuffer: 1 << 30 });
  if (error || (status !== 0 && status !== 3)) {
    throw new Error(`${program} ${args.join(" ")}: ${error ?? stderr}`);
  }
  return stdout;
}

export function unapple(...args) {
  return run(join(root, "bin/unapple"), ...args);
}

/** Returns the path of one of the inputs of test/inputs, which is made when it is first needed. */
export function input(name) {
  const maker = join(scratch, "inputs");
  const path = join(scratch, name);
  if (!existsSync(maker)) {
    run("go", "build", "-C", root, "-o", maker, "./cmd/web/test/inputs");
  }
  if (!existsSync(path)) {
    run(maker, scratch, name);
  }
  return path;
}

/** Returns the bytes that the command converts an input to, with the names that the page gives. */
export function converted(path, format, ...flags) {
  return unapple("convert", "--names", "portable", "--expand", "--to", format, ...flags, path, "-");
}

/** Returns the paths in an archive, as the command lists them. */
export function pathsIn(archive) {
  const lines = unapple("list", "--json", archive).toString().trim().split("\n");
  return lines.map((line) => JSON.parse(line).path);
}
