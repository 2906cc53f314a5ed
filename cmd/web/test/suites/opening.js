// Every way in: files, folders, sets of parts, passwords and keys; and the way on after a failure.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { input, pagePath, sample, temporaryFolder } from "../support/files.js";

export function opening(test, browser) {
  test("the sample is summed up by its app", async (tab) => {
    await tab.press("Try a sample");
    await tab.see(".summary h1", /^Horizon 2\.1$/);
    await tab.see(".verdict summary", /^Not signed\. Horizon 2\.1/);
    await tab.page.waitForFunction(() => document.querySelector(".emblem img")?.naturalWidth === 256);
  });

  test("a locked backup asks until the password fits, and opens as a phone", async (tab) => {
    await tab.choose(input("locked.zip"));
    for (let i = 0; i < 4; i++) {
      await tab.answerPassword(`wrong ${i}`);
      await tab.see("dialog .wrong", /Wrong password/);
    }
    await tab.answerPassword("sesame");
    assert.equal(await tab.opened(), "Maya’s iPhone");
    await tab.see(".part", /^Photos2$/);
    await tab.press("Raw files");
    await tab.see(".row bdi", /^HomeDomain$/);
  });

  test("an archive that needs two keys takes them as files", async (tab) => {
    await tab.choose(sample("profile4.aea"));
    await (await tab.page.waitForSelector("dialog [name=key]")).uploadFile(sample("recipient.txt"));
    await (await tab.page.waitForSelector("dialog [name=signerKey]")).uploadFile(sample("signer.txt"));
    await tab.press("Unlock");
    await tab.see(".row bdi", /^Demo\.app$/);
  });

  test("parts open as one archive, and other files as a folder", async (tab) => {
    const whole = readFileSync(input("markup.zip"));
    const parts = ["set.zip.001", "set.zip.002"].map((name) => join(temporaryFolder(), name));
    writeFileSync(parts[0], whole.subarray(0, 700));
    writeFileSync(parts[1], whole.subarray(700));
    await tab.open(...parts);
    await tab.see(".row bdi", /^page\.html$/);

    await tab.press("Open another");
    await tab.open(sample("xz.xar"), sample("lz4.aar"));
    assert.deepEqual(await tab.texts(".row bdi"), ["lz4.aar", "xz.xar"]);
  });

  test("after an unknown file, a dismissed question and a damaged file, the next one opens", async (tab) => {
    await tab.choose(sample("phrase.txt"));
    await tab.see("dialog h2", /not something that unapple opens/);
    await tab.press("Close");

    await tab.choose(sample("profile5.aea"));
    await tab.see("dialog h2", /is locked/);
    await tab.page.keyboard.press("Escape");

    await tab.open(input("cut.tar"));
    await tab.see(".notice", /damaged.*third\.txt.*cut short/);
    assert.deepEqual(await tab.texts(".row bdi"), ["first.txt", "second.txt"]);

    await tab.choose(sample("xz.xar"));
    await tab.see(".summary h1", /xz\.xar/);
  });

  test("if there is no storage for a stream's files, it can still be saved", async (tab) => {
    await tab.plantInWorker(`indexedDB.open = () => { throw new Error("no room") }`);
    await tab.choose(input("stream.tgz"));
    await tab.see("dialog h2", /no room to unpack/);
    await tab.standInForPicker();
    await tab.press("Save it all as a zip");
    await tab.see("#status p", /^Saved stream\.zip/);
  });

  test("after the worker fails, the next file opens", async (tab) => {
    await tab.plantInWorker(
      `addEventListener("message", ({ data }) => { if (data.params?.includes("xz.xar")) throw "planted" })`,
    );
    await tab.choose(sample("xz.xar"));
    await tab.see("dialog .cause", /planted/i);
    await tab.press("Close");
    await tab.open(sample("lz4.aar"));
    tab.errors = tab.errors.filter((error) => !/planted/.test(error));
  });

  test("a worker that does not hear a cancel is ended, and the file is shown again", async (tab) => {
    await tab.plantInWorker(`addEventListener("message", ({ data }) => { while (data.method === "saveAll"); })`);
    await tab.open(sample("xz.xar"));
    const first = await tab.page.$(".summary");
    await tab.press("Save all as a zip");
    await tab.press("Cancel");
    await tab.page.waitForFunction((first) => !first.isConnected, {}, first);
    await tab.opened();
    await tab.previewed();
  });

  test("it works from a static host", async (tab) => {
    await served(tab, async () => {
      await tab.open(sample("dmg/hfs-links.dmg"));
      await tab.see(".facts", /Disk image/);
    });
  });

  // Puppeteer cannot give Firefox a folder.
  if (browser === "chromium") {
    folders(test);
  }
}

function folders(test) {
  const pickNewPhone = async (tab) => {
    await tab.see(".options button", /Old phone/);
    await tab.click(".options button", await tab.see(".options button", /New phone/));
    assert.equal(await tab.opened(), "New phone");
    await tab.show("Contacts.vcf");
    await tab.see("pre.text", /BEGIN:VCARD/);
  };

  test("a chosen folder of backups asks which", async (tab) => {
    await (await tab.page.$("#folder")).uploadFile(input("Backup"));
    await pickNewPhone(tab);
  });

  test("a dropped folder is read through its handle", async (tab) => {
    await tab.drop(input("Backup"));
    await pickNewPhone(tab);
  });

  test("a dropped folder is read through its entries, as in Firefox", async (tab) => {
    await served(tab, async () => {
      await tab.page.evaluate(() => delete DataTransferItem.prototype.getAsFileSystemHandle);
      await tab.drop(input("Backup"));
      await pickNewPhone(tab);
    });
  });

  test("a dropped file takes the place of the open one", async (tab) => {
    await tab.open(sample("xz.xar"));
    await tab.drop(sample("lz4.aar"));
    await tab.see(".summary .about", /lz4\.aar/);
  });
}

async function served(tab, run) {
  const server = createServer((_, response) =>
    response.setHeader("Content-Type", "text/html; charset=utf-8").end(readFileSync(pagePath)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    await tab.load(`http://127.0.0.1:${server.address().port}/`);
    await run();
  } finally {
    server.close();
    server.closeAllConnections();
  }
}
