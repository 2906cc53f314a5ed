// What the page must ask before an input opens. A question that is dismissed fails as "cancelled".

import { toBase64 } from "../bytes";
import { Problem } from "../problem";
import type { Secrets } from "../protocol";
import { choices, showDialog } from "./dialog";
import { h } from "./dom";
import { type Choice, titleOf } from "./layers";
import { sentence, visible } from "./words";

const labels: Record<keyof Secrets, string> = { password: "Password", key: "Key file", signerKey: "The signer’s key file" };
const largestKey = 1 << 20;

/** Asks for the secrets that a problem names, and returns them with those that were tried before. */
export async function askSecrets(name: string, problem: Problem, tried: Secrets): Promise<Secrets> {
  const wrong = problem.needs.some((secret) => tried[secret] !== undefined);
  const inputs = problem.needs.map((secret) => {
    const type = secret === "password" ? "password" : "file";
    return { secret, input: h("input", { type, name: secret, required: true, autocomplete: "off" }) };
  });
  const isBackup = problem.layers.some((layer) => layer.format === "backup");
  const { closed } = showDialog(
    "lock",
    `${visible(titleOf(problem.layers) ?? name)} is locked`,
    h(wrong ? "p.wrong" : "p", { role: wrong ? "alert" : undefined }, sentence(problem.message)),
    isBackup && h("p.quiet", {}, "It is the password that was chosen for encrypting backups, not the phone’s passcode."),
    ...inputs.map(({ secret, input }) => h("label.field", {}, labels[secret], input)),
    choices("Unlock", "Cancel"),
  );
  if (!(await closed)) {
    throw new Problem("cancelled");
  }
  const secrets = { ...tried };
  for (const { secret, input } of inputs) {
    const file = input.files?.[0];
    secrets[secret] = file ? await toBase64(file.slice(0, largestKey)) : input.value;
  }
  return secrets;
}

export async function askChoice(name: string, offered: Choice[]): Promise<string> {
  const { closed } = showDialog(
    "folder",
    "Which one?",
    h("p", {}, `There is more than one in ${visible(name)}.`),
    h("div.options", {}, ...offered.map((choice) => h("button", { value: choice.name }, visible(choice.label)))),
    h("div.actions", {}, h("button", { value: "" }, "Cancel")),
  );
  const choice = await closed;
  if (!choice) {
    throw new Problem("cancelled");
  }
  return choice;
}
