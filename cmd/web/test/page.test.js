// Drives bin/unapple.html in each browser. It needs bin/unapple too, to compare with.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { after, before, describe, it } from "node:test";
import { access } from "./suites/access.js";
import { browsing } from "./suites/browsing.js";
import { opening } from "./suites/opening.js";
import { safety } from "./suites/safety.js";
import { saving } from "./suites/saving.js";
import { browserNames, launch } from "./support/browser.js";
import { pagePath } from "./support/files.js";

it("is under 10 MB", () => assert.ok(statSync(pagePath).size < 10e6));

for (const name of browserNames) {
  describe(name, () => {
    let launched;
    before(async () => {
      launched = await launch(name);
    });
    after(() => launched?.browser.close());

    /** Each test gets a new tab, in which the page must throw nothing. */
    const test = (title, run) =>
      it(title, async () => {
        const tab = await launched.newTab();
        try {
          await run(tab);
          assert.deepEqual(tab.errors, []);
        } finally {
          await tab.page.close();
        }
      });
    for (const suite of [opening, browsing, saving, safety, access]) {
      suite(test, name);
    }
  });
}
