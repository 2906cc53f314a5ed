// The tree, the search and the previews.

import assert from "node:assert/strict";
import { input, sample } from "../support/files.js";

export function browsing(test) {
  test("each kind of file has its preview", async (tab) => {
    await tab.open(input("Horizon.dmg"));
    await tab.show("Read Me.txt");
    await tab.see("pre.text", /made for trying the page/);
    await tab.show("Chime.wav");
    assert.equal(await tab.page.$eval("audio", (audio) => Math.round(audio.duration)), 1);
    await tab.show("Pictures");
    await tab.page.waitForFunction(() => document.querySelectorAll(".tile canvas").length === 6);
    await tab.click(".tile", "Dusk.png");
    await tab.see("figcaption", /^480 × 320$/);
    await tab.show("Horizon.app/Contents/Info.plist");
    await tab.see(".json .leaf", /^CFBundleName: "Horizon"$/);
    await tab.show("Horizon.app/Contents/Resources/Horizon.icns");
    await tab.see("figcaption", /^256 × 256$/);
  });

  test("what cannot be shown is given as bytes, and JSON keeps its digits", async (tab) => {
    await tab.open(input("markup.zip"));
    await tab.show("photo.heic");
    await tab.click("summary", "Show its bytes");
    await tab.see("pre.hex", /^000000 {2}00 00 00 18 66 74 .* ····ftypheic$/);
    await tab.show("data.json");
    assert.deepEqual(await tab.texts(".leaf"), ['<b>: "<script>"', "large: 12345678901234567891"]);
  });

  test("an archive and a webarchive open in place", async (tab) => {
    await tab.open(input("Horizon.dmg"));
    await tab.show("Extras.pkg");
    await tab.press("Open it here");
    await tab.see(".row bdi", /^PackageInfo$/);
    await tab.show("Guide.webarchive");
    await tab.press("Show the page");
    await tab.inFrame((page) => page.querySelector("img")?.naturalWidth === 480);
  });

  test("a conversation has its pictures, and its links lead on", async (tab) => {
    await tab.choose(input("locked.zip"));
    await tab.answerPassword("sesame");
    await tab.opened();
    await tab.show("Messages/Ada Example.html");
    await tab.inFrame((page) => {
      page.querySelector("main img")?.scrollIntoView();
      return page.querySelector("main img")?.naturalWidth > 0;
    });
    await tab.inFrame((page) => page.querySelector("a").click() ?? true);
    await tab.see(".pane h2", /^index\.html$/);
  });

  test("details show attributes, and a xar's header and table", async (tab) => {
    await tab.open(input("Horizon.dmg"));
    await tab.show("Read Me.txt");
    await tab.press("Details");
    await tab.see(".attribute", /org\.example\.comment 21 bytesAn extended attribute/);

    await tab.press("Open another");
    await tab.open(sample("product.pkg"));
    await tab.press("As stored");
    await tab.see('[aria-pressed="true"]', /As stored/);
    await tab.opened();
    await tab.press("Details");
    await tab.see(".fields > div", /^header_size28$/);
    await tab.show("A.pkg/Payload");
    await tab.see(".fields > div", /^archived_checksum[0-9a-f]{40}$/);
  });

  test("a file of a stream is read back from the browser's storage", async (tab) => {
    await tab.open(input("stream.tgz"));
    await tab.show("private.txt");
    await tab.see("pre.text", /^(a private line\n){1000}/);
  });

  test("100,000 entries scroll to their end and are searched, with few elements", async (tab) => {
    await tab.open(input("many.tar"));
    await tab.page.focus(".tree");
    await tab.page.keyboard.press("End");
    await tab.see(".row.current bdi", /^file-099999\.txt$/);
    assert.ok((await tab.texts(".row")).length < 100);
    await tab.page.type("[type=search]", "TXT 04321");
    await tab.see(".tree-footer span", /^11 matches$/);
  });
}
