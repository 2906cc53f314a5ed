// The page works by keyboard, with a screen reader, in the dark and at a phone's width.

import assert from "node:assert/strict";
import axe from "axe-core";
import { looks } from "../support/browser.js";
import { states } from "../support/states.js";

async function seriousFaults(tab) {
  const { violations } = await tab.page.evaluate(async () => {
    await Promise.all(document.getAnimations().map((animation) => animation.finished));
    return window.axe.run({ iframes: false, preload: false, resultTypes: ["violations"] });
  });
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.target).join(", ")}`);
}

export function access(test, browser) {
  test("the keyboard alone opens, unfolds, ticks and saves", async (tab) => {
    const { keyboard } = tab.page;
    const tabTo = async (selector) => {
      for (let presses = 0; !(await tab.page.$(`${selector}:focus`)); presses++) {
        assert.ok(presses < 30, `${selector} cannot be reached`);
        await keyboard.press("Tab");
      }
    };
    await tabTo("#try-sample");
    await keyboard.press("Enter");
    await tab.opened();
    await tabTo(".tree");
    for (const key of ["ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight", " "]) {
      await keyboard.press(key);
    }
    const current = (tree) =>
      document.getElementById(tree.getAttribute("aria-activedescendant")).querySelector("bdi").textContent;
    assert.equal(await tab.page.$eval(".tree", current), "Dawn.png");
    await tabTo(".tree-footer .primary");
    await keyboard.press("Enter");
    await tab.downloaded("Dawn.png.zip");
  });

  // The markup is the same in both browsers, and only Chromium can be told to be dark.
  for (const [name, reach] of browser === "chromium" ? Object.entries(states) : []) {
    test(`axe-core finds nothing serious, and nothing is too wide: ${name}`, async (tab) => {
      await reach(tab);
      await tab.page.evaluate(axe.source);
      for (const [lookName, look] of Object.entries(looks)) {
        await tab.setLook(look);
        assert.deepEqual(await seriousFaults(tab), [], lookName);
        assert.ok(await tab.page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth), lookName);
      }
    });
  }
}
