// Every state of the page that looks different, and the way to it from the empty page.

import { input, sample } from "./files.js";

const inSample = (path, then) => async (tab) => {
  await tab.open(input("Horizon.dmg"));
  await tab.show(path);
  await then?.(tab);
  await tab.previewed();
};

async function unlock(tab, password) {
  await tab.choose(input("locked.zip"));
  await tab.answerPassword(password);
}

export const states = {
  empty: async () => {},
  sample: async (tab) => {
    await tab.press("Try a sample");
    await tab.opened();
  },
  pictures: inSample("Pictures", async (tab) => {
    await tab.click(".row", "Pictures", ".twisty");
    await tab.page.waitForFunction(() => document.querySelectorAll(".tile canvas").length === 6);
  }),
  picture: inSample("Pictures/Dusk.png"),
  sound: inSample("Chime.wav"),
  text: inSample("Read Me.txt"),
  plist: inSample("Horizon.app/Contents/Info.plist"),
  details: inSample("Read Me.txt", (tab) => tab.press("Details")),
  inner: inSample("Extras.pkg"),
  webarchive: inSample("Guide.webarchive", async (tab) => {
    await tab.press("Show the page");
    await tab.see(".pane h2", /index.html/);
  }),
  selection: inSample("Pictures/Dusk.png", async (tab) => {
    await tab.click(".row", "Dawn.png", ".tick");
    await tab.click(".row", "Horizon.app", ".tick");
  }),
  search: inSample("Pictures", (tab) => tab.page.type("[type=search]", "n.")),
  layers: async (tab) => {
    await tab.open(sample("product.pkg"));
    await tab.press("Details");
    await tab.previewed();
  },
  hex: async (tab) => {
    await tab.open(input("markup.zip"));
    await tab.show("photo.heic");
  },
  password: async (tab) => {
    await unlock(tab, "wrong");
    await tab.see("dialog .wrong");
  },
  keys: async (tab) => {
    await tab.choose(sample("profile4.aea"));
    await tab.see("dialog h2", /is locked/);
  },
  phone: async (tab) => {
    await unlock(tab, "sesame");
    await tab.opened();
    await tab.previewed();
  },
  conversation: async (tab) => {
    await unlock(tab, "sesame");
    await tab.opened();
    await tab.show("Messages/Ada Example.html");
  },
  verdict: inSample("Horizon.app/Contents/Resources/Horizon.icns", async (tab) => {
    await tab.page.click(".verdict summary");
  }),
  unknown: async (tab) => {
    await tab.choose(sample("phrase.txt"));
    await tab.see("dialog.problem");
  },
  damaged: async (tab) => {
    await tab.open(input("cut.tar"));
    await tab.page.click(".first-line");
  },
  partlySaved: async (tab) => {
    await tab.open(input("altered.zip"));
    await tab.press("Save all as a zip");
    await tab.press("Save what is whole");
    await tab.see("dialog.report");
  },
  progress: async (tab) => {
    await tab.open(input("endless.tar"));
    await tab.standInForPicker();
    await tab.press("Save all as a zip");
    await tab.see("dialog.task p", / of /);
  },
};
