// Measures the page against its targets, in each browser. It needs Linux, about 8 GB of
// temporary space, and an otherwise idle machine.
//
//   node test/bench.js [CASE ...]

import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { browserNames, launch, patience, until } from "./support/browser.js";
import { input, pagePath } from "./support/files.js";

const longWait = 10 * patience;

/** Returns the processor time and the memory of a process and all that it started. */
function usage(pid) {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
    const ticksPerSecond = 100;
    const own = {
      seconds: (Number(stat[11]) + Number(stat[12])) / ticksPerSecond,
      bytes: 1024 * Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))[1]),
    };
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
    );
    return children.map(usage).reduce((a, b) => ({ seconds: a.seconds + b.seconds, bytes: a.bytes + b.bytes }), own);
  } catch {
    return { seconds: 0, bytes: 0 }; // it has just ended
  }
}

async function measure(pid, work) {
  const before = usage(pid);
  let peak = before.bytes;
  const sampling = setInterval(() => {
    peak = Math.max(peak, usage(pid).bytes);
  }, 500);
  const start = performance.now();
  await work().finally(() => clearInterval(sampling));
  const clock = (performance.now() - start) / 1000;
  const after = usage(pid);
  const growth = (Math.max(peak, after.bytes) - before.bytes) / 1e6;
  return `${clock.toFixed(1)} s, ${(after.seconds - before.seconds).toFixed(1)} s of processor time, memory +${growth.toFixed(0)} MB`;
}

/** Runs in the page. It returns the longest that one scroll, or one letter of a search, kept it busy. */
function longestStall() {
  const tree = document.querySelector(".tree");
  const query = document.querySelector("[type=search]");
  const scrolls = Array.from({ length: 50 }, (_, i) => () => {
    tree.scrollTop = (tree.scrollHeight * i) / 49;
    tree.dispatchEvent(new Event("scroll"));
  });
  const letters = [..."file-0999"].map((letter) => () => {
    query.value += letter;
    query.dispatchEvent(new Event("input"));
  });
  const times = [...scrolls, ...letters].map((step) => {
    const start = performance.now();
    step();
    tree.getBoundingClientRect(); // which lays the page out
    return performance.now() - start;
  });
  return Math.max(...times);
}

const cases = {
  start: {
    target: "ready in 2 s",
    run: (tab, timed) => timed(() => tab.load()),
  },
  many: {
    target: "100,000 entries scroll and search without a stall",
    input: "many.tar",
    async run(tab, timed, path) {
      const opening = await timed(() => tab.open(path));
      return `longest stall ${(await tab.page.evaluate(longestStall)).toFixed(0)} ms; opening took ${opening}`;
    },
  },
  password: {
    target: "ten million rounds in 3 s",
    input: "rounds.zip",
    async run(tab, timed, path) {
      await tab.choose(path);
      await tab.see("dialog h2", /is locked/);
      // A wrong password takes the rounds and nothing else.
      const rounds = await timed(() => tab.answerPassword("wrong").then(() => tab.see("dialog .wrong")));
      return `${rounds}; with opening the phone, ${await timed(() => tab.answerPassword("sesame").then(() => tab.opened()))}`;
    },
  },
  dmg: {
    target: "the tree of a 1 GB dmg in 2 s",
    input: "gigabyte.dmg",
    run: (tab, timed, path) => timed(() => tab.open(path)),
  },
  save: {
    target: "3 GB saved as a zip, with memory growing by under 500 MB",
    input: "large.tar",
    async run(tab, timed, path) {
      await tab.open(path);
      if (!(await tab.page.evaluate(() => "showSaveFilePicker" in window))) {
        return timed(async () => rmSync(await tab.save("Save all as a zip", "large.zip", longWait)));
      }
      await tab.standInForPicker();
      await tab.press("Save all as a zip");
      const closed = () => tab.page.evaluate(() => window.picked.state === "closed");
      return `${await timed(() => until("the save", closed, longWait))}, into a stand-in for the picked file`;
    },
  },
};

console.log(`The page has ${(statSync(pagePath).size / 1e6).toFixed(2)} MB; the target is under 10.`);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases)) {
  const { target, run } = cases[name];
  const path = cases[name].input && input(cases[name].input);
  console.log(`\n${name}: ${target}`);
  for (const browserName of browserNames) {
    // A new browser for each case, so that its memory owes nothing to the last.
    const { browser, newTab } = await launch(browserName);
    try {
      const result = await run(await newTab(), (work) => measure(browser.process().pid, work), path);
      console.log(`  ${await browser.version()}: ${result}`);
    } finally {
      await browser.close();
    }
  }
}
