// What the page saves is compared with what the command gives.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join, parse } from "node:path";
import { converted, input, pathsIn, sample, temporaryFolder, unapple } from "../support/files.js";

function assertSame(saved, wanted) {
  assert.ok(readFileSync(saved).equals(wanted), `${saved} is not what the command gives`);
}

export function saving(test, browser) {
  test("everything is saved as the command would", async (tab) => {
    const inputs = [input("Horizon.dmg"), sample("product.pkg"), sample("attributes.aar"), sample("dmg/hfs-links.dmg")];
    for (const path of inputs) {
      const { name } = parse(path);
      await tab.open(path);
      for (const [label, format] of Object.entries({ "Save all as a zip": "zip", "or as a tar": "tar" })) {
        assertSame(await tab.save(label, `${name}.${format}`), converted(path, format));
        await tab.see("#status p, dialog.report h2", new RegExp(`^Saved ${name}.${format}`));
        await tab.page.keyboard.press("Escape");
      }
      await tab.press("Open another");
    }
  });

  test("a phone is saved as the command would", async (tab) => {
    const password = join(temporaryFolder(), "password");
    writeFileSync(password, "sesame");
    await tab.choose(input("locked.zip"));
    await tab.answerPassword("sesame");
    const saved = await tab.save("Save all as a zip", "Maya’s iPhone.zip");
    assertSame(saved, converted(input("locked.zip"), "zip", "--view", "phone", "--password-file", password));
  });

  test("a document is saved as JSON", async (tab) => {
    await tab.open(sample("utf16.xml.plist"));
    assertSame(
      await tab.save("or as JSON", "utf16.xml.json"),
      unapple("convert", "--to", "json", sample("utf16.xml.plist"), "-"),
    );
  });

  test("one file and a selection are saved", async (tab) => {
    await tab.open(input("Horizon.dmg"));
    await tab.show("Pictures/Dusk.png");
    assertSame(await tab.save("Save file", "Dusk.png"), unapple("cat", input("Horizon.dmg"), "Pictures/Dusk.png"));

    for (const name of ["Pictures", "Dusk.png", "Mist.png", "Night.png", "Noon.png", "Chime.wav"]) {
      await tab.click(".row", name, ".tick");
    }
    await tab.see(".tree-footer span", /^3 files ticked/);
    const saved = await tab.save("Save as tar", "Horizon (selection).tar");
    assert.deepEqual(pathsIn(saved).sort(), ["Chime.wav", "Pictures", "Pictures/Dawn.png", "Pictures/Desert.png"]);
    assert.deepEqual(unapple("cat", saved, "Chime.wav"), unapple("cat", input("Horizon.dmg"), "Chime.wav"));
  });

  test("names are portable, and a change is told", async (tab) => {
    await tab.open(input("windows.tar"));
    assert.deepEqual(pathsIn(await tab.save("Save all as a zip", "windows.zip")), ["a_b_.txt", "CON_", "x", "X~2"]);
    await tab.see("dialog.report li", /collides.*"X"/);
  });

  test("damage that shows only while saving leads to saving what is whole", async (tab) => {
    await tab.open(input("altered.zip"));
    await tab.press("Save all as a zip");
    await tab.see("dialog .cause", /second\.txt.*checksum/);
    assert.deepEqual(pathsIn(await tab.save("Save what is whole", "altered (unpacked).zip")), ["first.txt", "third.txt"]);
    await tab.see("dialog.report li", /second\.txt/);
  });

  test("a cancelled save is given up, and the page goes on", async (tab) => {
    await tab.open(input("endless.tar"));
    await tab.standInForPicker();
    await tab.press("Save all as a zip");
    await tab.see("dialog.task p", / of 50 GB/);
    await tab.press("Cancel");
    await tab.page.waitForFunction(() => window.picked.state === "aborted");
    await tab.show("zeros-0001");
    await tab.see("pre.hex", /^000000 {2}00 00/);
  });

  test("a disk that fills up fails the save", async (tab) => {
    await tab.open(input("zeros.tar"));
    await tab.standInForPicker(1000);
    await tab.press("or as a tar");
    await tab.see("dialog h2", /could not be saved/);
    assert.equal(await tab.page.evaluate(() => window.picked.state), "aborted");
  });

  test("a browser that cannot save so much says so first", async (tab) => {
    await tab.open(input("endless.tar"));
    await tab.page.evaluate(() => {
      window.showSaveFilePicker = undefined;
      navigator.storage.estimate = async () => ({ quota: 10e9, usage: 0 });
    });
    await tab.press("Save all as a zip");
    await tab.see("dialog .cause", /can save \d+ GB at a time, and this may take 50 GB/);
  });

  if (browser === "chromium") {
    test("a large output goes to the file that is picked", async (tab) => {
      await tab.open(input("zeros.tar"));
      await tab.standInForPicker();
      await tab.press("Save all as a zip");
      await tab.see("#status p", /^Saved zeros\.zip/);
      const picked = await tab.page.evaluate(() => window.picked);
      assert.deepEqual(picked, { state: "closed", size: converted(input("zeros.tar"), "zip").length });
    });
  } else {
    test("a large output is downloaded, and none of it is in the page's storage", async (tab) => {
      await tab.open(input("zeros.tar"));
      assertSame(await tab.save("or as a tar", "zeros (unpacked).tar"), converted(input("zeros.tar"), "tar"));
      const stored = async () => (await Array.fromAsync((await navigator.storage.getDirectory()).keys())).length;
      assert.equal(await tab.page.evaluate(stored), 0);
    });

    test("a large download can be cancelled", async (tab) => {
      await tab.open(input("endless.tar"));
      await tab.page.evaluate(() => {
        navigator.storage.estimate = async () => ({ quota: 100e9 });
      });
      await tab.press("Save all as a zip");
      await tab.see("dialog.task p", / of 50 GB/);
      await tab.press("Cancel");
      await tab.show("zeros-0001");
      await tab.see("pre.hex", /^000000 {2}00 00/);
    });
  }
}
