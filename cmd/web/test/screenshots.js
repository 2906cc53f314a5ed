// Takes a picture of each state, to be looked at:
//
//   node test/screenshots.js FOLDER [light|dark|phone] [STATE ...]

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { browserNames, launch, looks } from "./support/browser.js";
import { states } from "./support/states.js";

const [folder, look = "light", ...wanted] = process.argv.slice(2);
mkdirSync(folder, { recursive: true });

const { browser, newTab } = await launch(browserNames[0]);
try {
  for (const name of wanted.length > 0 ? wanted : Object.keys(states)) {
    const tab = await newTab();
    await states[name](tab);
    if (look !== "light") {
      await tab.setLook(looks[look]);
    }
    await sleep(500); // for what fades in
    await tab.page.screenshot({ path: join(folder, `${look}-${name}.png`), fullPage: true });
    await tab.page.close();
  }
} finally {
  await browser.close();
}
