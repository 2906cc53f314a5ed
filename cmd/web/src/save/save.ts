// Saving one file, a selection or everything, from the click to what is said afterwards.

import type { CallOptions, Engine } from "../engine/engine";
import type { Entry } from "../model/archive";
import { place, totals } from "../model/selection";
import { Problem } from "../problem";
import type { Format, Input, Report } from "../protocol";
import { announce, tellProblem, tellReport } from "../ui/notices";
import { runTask } from "../ui/task";
import { formatSize, visible } from "../ui/words";
import { chooseDestination, type Destination } from "./destination";

/** An upper estimate of what an archive adds to each file. */
const headerSize = 2000;

interface Job {
  engine: Engine;
  name: string;
  /** An upper estimate of the output, if there is one. */
  size?: number;
  /** The bytes that progress counts up to, if the call does not say. */
  total?: number;
  write(options: CallOptions): Promise<Report | undefined>;
  /** The same job, leaving out what is damaged. */
  rescue?(): Job;
}

/** Saves all of an input. Its top folder, if it has been opened, tells the size. */
export function saveAll(engine: Engine, inputName: string, input: Input, format: Format, top?: Entry): Promise<void> {
  const job = (keepGoing: boolean): Job => ({
    engine,
    name: outputName(inputName, format),
    size: top && top.size + top.files * headerSize,
    write: (options) => engine.call("saveAll", { input: { ...input, keepGoing }, format }, options),
    rescue: keepGoing ? undefined : () => job(true),
  });
  return save(job(input.keepGoing ?? false));
}

export async function saveSome(entries: Entry[], format: Format): Promise<void> {
  const [first] = entries;
  if (first === undefined) {
    return;
  }
  const { engine } = first.archive;
  const { size, files } = totals(entries);
  const job = (keepGoing: boolean): Job => ({
    engine,
    name: entries.length === 1 ? `${first.name}.${format}` : `${stem(first.lineage[0]?.name ?? "")} (selection).${format}`,
    size: size + files * headerSize,
    total: size,
    write: (options) => engine.call("saveSome", { items: place(entries), format, keepGoing }, options),
    rescue: keepGoing ? undefined : () => job(true),
  });
  return save(job(false));
}

export function saveFile(entry: Entry): Promise<void> {
  const { engine } = entry.archive;
  const write = (options: CallOptions) => engine.call("read", entry.id, options).then(() => undefined);
  return save({ engine, name: entry.name, size: entry.size, total: entry.size, write });
}

function stem(name: string): string {
  return name.replace(/(?<=.)(\.tar)?\.[a-z0-9]*[a-z][a-z0-9]*$/i, "");
}

/** It is never the input's own name, which a picker would offer to replace. */
function outputName(inputName: string, format: Format): string {
  const name = `${stem(inputName)}.${format}`;
  return name.toLowerCase() === inputName.toLowerCase() ? `${stem(inputName)} (unpacked).${format}` : name;
}

async function save(job: Job): Promise<void> {
  try {
    const destination = await chooseDestination(job.name, job.size);
    const { report, size } = await fill(destination, job);
    if (report && report.leftOut.length + report.warnings.length > 0) {
      await tellReport(job.name, report);
    } else {
      announce(`Saved ${visible(job.name)} (${formatSize(size)})`);
    }
  } catch (error) {
    const problem = Problem.from(error, "unwritable");
    const rescue = problem.rescuable ? job.rescue : undefined;
    if ((await tellProblem(problem, "Nothing was saved.", rescue && "Save what is whole")) && rescue) {
      await save(rescue());
    }
  }
}

async function fill(destination: Destination, job: Job): Promise<{ report?: Report; size: number }> {
  try {
    return await runTask(job.engine, `Saving ${visible(job.name)}`, async (task) => {
      const onProgress = (done: number, total: number) => task.onProgress(done, job.total ?? total);
      const report = await job.write({ signal: task.signal, onProgress, onBytes: destination.write });
      task.lastStep("Finishing. For a large file the browser can take a minute.");
      return { report, size: await destination.finish() };
    });
  } catch (error) {
    await destination.abandon().catch(() => {}); // the first failure is the one to tell
    throw error;
  }
}
