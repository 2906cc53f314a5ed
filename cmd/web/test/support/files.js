// The files of the tests, and the command that the page is compared with.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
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
export function run(program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { maxBuffer: 1 << 30 });
  if (error || (status !== 0 && status !== 3)) {
    throw new Error(`${program} ${args.join(" ")}: ${error ?? stderr}`);
  }
  return stdout;
}

export function unapple(...args) {
  return run(join(root, "bin/unapple"), ...args);
}

/** Makes the named inputs of test/inputs, and returns a function that gives the path of each. */
export function makeInputs(...names) {
  const folder = temporaryFolder();
  run("go", "run", "-C", root, "./cmd/web/test/inputs", folder, ...names);
  return (name) => join(folder, name);
}

/** Returns the bytes that the command converts an input to, with the names that the page gives. */
export function converted(input, format, ...flags) {
  return unapple("convert", "--names", "portable", "--expand", "--to", format, ...flags, input, "-");
}
