// Starts a browser, and drives the page in it as a person would.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";
import { pagePath, temporaryFolder } from "./files.js";

/** Nothing should take this long, even on a machine that is busy with other work. */
export const patience = Number(process.env.PATIENCE ?? 180) * 1000;

export const browserNames = (process.env.BROWSERS ?? "chromium firefox").split(" ");

export const looks = {
  light: { viewport: { width: 1280, height: 800 }, scheme: "light" },
  dark: { viewport: { width: 1280, height: 800 }, scheme: "dark" },
  phone: { viewport: { width: 360, height: 740 }, scheme: "light" },
};

function program(...names) {
  return execFileSync("sh", ["-c", names.map((name) => `command -v ${name}`).join(" || ")], { encoding: "utf8" }).trim();
}

const launchOptions = {
  chromium: (downloads) => ({
    browser: "chrome",
    executablePath: program("chromium", "chromium-browser", "google-chrome"),
    args: ["--disable-gpu", "--disable-component-update", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
    downloadBehavior: { policy: "allow", downloadPath: downloads },
  }),
  firefox: (downloads) => ({
    browser: "firefox",
    executablePath: program("firefox-esr", "firefox"),
    extraPrefsFirefox: {
      "browser.download.folderList": 2,
      "browser.download.dir": downloads,
      "browser.download.alwaysOpenPanel": false,
      // Puppeteer turns this off, which would let local files read each other's storage.
      "security.fileuri.strict_origin_policy": true,
    },
  }),
};

export async function launch(name) {
  const downloads = join(temporaryFolder(), "downloads");
  mkdirSync(downloads);
  const browser = await puppeteer.launch({
    ...launchOptions[name](downloads),
    timeout: patience,
    protocolTimeout: 10 * patience,
  });
  return { browser, newTab: () => Tab.open(browser, downloads) };
}

/** Waits until a function returns something, and returns that. */
export async function until(what, get, limit = patience) {
  for (const end = Date.now() + limit; Date.now() < end; await sleep(50)) {
    const value = await get();
    if (value) {
      return value;
    }
  }
  throw new Error(`gave up waiting for ${what}`);
}

class Tab {
  /** What the page threw and did not catch. */
  errors = [];

  static async open(browser, downloads) {
    const tab = Object.assign(new Tab(), { page: await browser.newPage(), downloads });
    tab.page.setDefaultTimeout(patience);
    tab.page.on("pageerror", (error) => tab.errors.push(error.message));
    await tab.page.setViewport(looks.light.viewport);
    await tab.load();
    return tab;
  }

  /** Takes one of the looks. Only Chromium can be told to be dark. */
  async setLook({ viewport, scheme }) {
    await this.page.setViewport(viewport);
    await this.page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: scheme }]);
  }

  async load(address = pathToFileURL(pagePath).href) {
    await this.page.goto(address);
    await until("the page to be ready", () => this.page.evaluate(() => performance.getEntriesByName("ready").length));
  }

  /** Returns the text of each element that is shown and matches. */
  texts(selector) {
    const read = (selector) =>
      [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility()).map((e) => e.textContent);
    return this.page.evaluate(read, selector);
  }

  /** Waits for an element whose text matches, and returns the text. */
  async see(selector, pattern = /./, limit = patience) {
    try {
      const find = async () => (await this.texts(selector)).find((text) => pattern.test(text));
      return await until(`${selector} to say ${pattern}`, find, limit);
    } catch (error) {
      const shown = await this.texts("dialog, .summary, .pane, .status");
      throw new Error(`${error.message}; the page threw [${this.errors}] and says:\n${shown.join("\n")}`);
    }
  }

  /** Clicks the first element that is shown and has this text, or a part of it. */
  async click(selector, text, part) {
    const find = (selector, text, part) => {
      const matches = (e) => e.checkVisibility() && (e.querySelector("bdi") ?? e).textContent === text;
      const found = [...document.querySelectorAll(selector)].find(matches);
      const target = part ? found?.querySelector(part) : found;
      target?.scrollIntoView({ block: "nearest" });
      const box = target?.getBoundingClientRect();
      return box && { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    };
    const { x, y } = await until(`${selector} "${text}"`, () => this.page.evaluate(find, selector, text, part));
    await this.page.mouse.click(x, y);
  }

  press(label) {
    return this.click("button", label);
  }

  async choose(...paths) {
    await (await this.page.$("#files")).uploadFile(...paths);
  }

  /** Chooses files, and waits for their summary. */
  async open(...paths) {
    await this.choose(...paths);
    return this.opened();
  }

  /** Returns the heading, once the summary has stopped changing. */
  opened() {
    return this.see(".summary:not(:has([aria-busy])) h1");
  }

  async answerPassword(password) {
    await this.see("dialog h2", /is locked/);
    await this.page.keyboard.type(`${password}\n`);
  }

  /** Drops files or folders on the page. Only Chromium can be made to. */
  async drop(...paths) {
    const session = await this.page.createCDPSession();
    for (const type of ["dragEnter", "dragOver", "drop"]) {
      await session.send("Input.dispatchDragEvent", {
        type,
        x: 300,
        y: 300,
        data: { items: [], files: paths, dragOperationsMask: 1 },
      });
    }
  }

  /** Evaluates a function of the document in the preview's frame, until it returns something. */
  inFrame(get) {
    const framed = `document.querySelector("iframe")?.contentDocument`;
    return until(`the frame to pass ${get}`, () => this.page.evaluate(`${framed} && (${get})(${framed})`));
  }

  /** Shows an entry, by unfolding the folders above it. */
  async show(path) {
    const names = path.split("/");
    const last = names.pop();
    for (const name of names) {
      await this.click(".row", name, ".name");
      if (await this.page.$('.row.current[aria-expanded="false"]')) {
        await this.page.keyboard.press("ArrowRight");
        await this.see('.row[aria-expanded="true"] bdi', new RegExp(`^${name}$`));
      }
    }
    await this.click(".row", last, ".name");
    await this.previewed();
  }

  previewed() {
    return this.page.waitForSelector('.pane-body[aria-busy="false"]');
  }

  /**
   * No test can press the buttons of the system's own dialog. In its place this gives a file
   * that only counts its bytes, in `picked`, and is full beyond its room.
   */
  standInForPicker(room = Number.MAX_SAFE_INTEGER) {
    return this.page.evaluate((room) => {
      const picked = { size: 0, state: "open" };
      const stream = {
        async write(bytes) {
          picked.size += bytes.byteLength;
          if (picked.size > room) {
            throw new DOMException("The disk is full", "QuotaExceededError");
          }
        },
        close: async () => Object.assign(picked, { state: "closed" }),
        abort: async () => Object.assign(picked, { state: "aborted" }),
      };
      Object.assign(window, { picked });
      window.showSaveFilePicker = async () => ({ createWritable: async () => stream, getFile: async () => picked });
    }, room);
  }

  /** Loads the page again, with some code in front of its worker's script. */
  async plantInWorker(code) {
    await this.page.evaluateOnNewDocument((code) => {
      const { createObjectURL } = URL;
      URL.createObjectURL = (blob) => createObjectURL(blob.type === "text/javascript" ? new Blob([code, ";", blob]) : blob);
    }, code);
    await this.load();
  }

  /** Presses a button, and returns the path of the download that it starts. */
  async save(label, name, limit = patience) {
    rmSync(join(this.downloads, name), { force: true });
    await this.press(label);
    return this.downloaded(name, limit);
  }

  downloaded(name, limit) {
    const path = join(this.downloads, name);
    const partial = () => readdirSync(this.downloads).some((file) => /\.(part|crdownload)$/.test(file));
    return until(`the download of ${name}`, () => existsSync(path) && statSync(path).size > 0 && !partial() && path, limit);
  }
}
