// Names and content stay text, nothing reaches the network, and nothing is stored in the clear.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { until } from "../support/browser.js";
import { input } from "../support/files.js";

/** The content of markup.zip refers to this port of the loopback address. */
const port = 18923;

/** Runs a function while a server listens, and returns what the server was sent first on each connection. */
async function listening(run) {
  const connections = [];
  const server = createServer((socket) => {
    const index = connections.push("a connection") - 1;
    socket.on("error", () => {});
    socket.once("data", (data) => {
      connections[index] = data.toString().split(" HTTP")[0];
      socket.end("HTTP/1.0 200 OK\r\n\r\n");
    });
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  try {
    await run();
    return connections;
  } finally {
    server.close();
  }
}

export function safety(test) {
  test("names are text", async (tab) => {
    await tab.open(input("markup.zip"));
    const name = await tab.see(".row bdi", /^<img src=x onerror=/);
    await tab.see(".row bdi", /^photo‹U\+202E›gpj\.exe$/);
    await tab.show(name);
    await tab.see("pre.text", /^<script>/);
    assert.equal(await tab.page.$('img[src="x"]'), null);
    assert.equal(await tab.page.title(), "markup.zip – unapple");
  });

  test("a shown page has its own files, and no script or network", async (tab) => {
    const connections = await listening(async () => {
      await tab.open(input("markup.zip"));
      await tab.show("picture.svg");
      await tab.show("frames.html");
      await tab.inFrame((page) => page.querySelector("frame")?.contentDocument?.querySelector("p")?.textContent === "Inner");
      await tab.show("page.html");
      await tab.inFrame((page) => page.querySelector("#own")?.naturalWidth === 9);
      await tab.inFrame((page) => page.querySelector("#inner").contentDocument?.querySelector("p")?.textContent === "Inner");
      const style = await tab.inFrame((page) => {
        const { color, fontSize } = page.defaultView.getComputedStyle(page.querySelector("h1"));
        return [color, fontSize];
      });
      assert.deepEqual(style, ["rgb(1, 2, 3)", "50px"]);
      for (const id of ["site", "script", "send", "beside"]) {
        const { x, y } = await tab.page.evaluate((id) => {
          const frame = document.querySelector("iframe");
          const [outer, inner] = [frame, frame.contentDocument.getElementById(id)].map((e) => e.getBoundingClientRect());
          return { x: outer.x + inner.x + 5, y: outer.y + inner.y + 5 };
        }, id);
        await tab.page.mouse.click(x, y);
      }
      await tab.see("pre.text", /Beside the page/);
      assert.equal(await tab.page.title(), "markup.zip – unapple");

      const address = `http://127.0.0.1:${port}/from-the-page`;
      assert.equal(
        await tab.page.evaluate((address) => fetch(address, { mode: "no-cors" }).then(String, () => "refused"), address),
        "refused",
      );
      // This shows that the browser can reach the server.
      await tab.page.goto(`http://127.0.0.1:${port}/control`);
    });
    // Firefox reports each refusal as an error of the page.
    tab.errors = tab.errors.filter((error) => !error.startsWith("Content-Security-Policy"));
    assert.equal(connections[0], "GET /control");
    assert.deepEqual(
      connections.filter((line) => line.startsWith("GET") && !/control|favicon/.test(line)),
      [],
    );
  });

  test("what is set aside is encrypted, and is gone after the next start", async (tab) => {
    const databases = () => tab.page.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name));
    await tab.open(input("stream.tgz"));
    const stored = await tab.page.evaluate(readBlocks, await databases());
    assert.ok(stored.blocks > 0);
    assert.equal(stored.inTheClear, 0);
    await tab.load();
    await until("the database to go", async () => (await databases()).length === 0);
  });
}

/** Runs in the page. The stream's files each repeat a letter or a line. */
async function readBlocks(names) {
  const result = (request) => new Promise((resolve) => Object.assign(request, { onsuccess: () => resolve(request.result) }));
  const texts = [];
  for (const name of names) {
    const database = await result(indexedDB.open(name));
    const blocks = await result(database.transaction("blocks").objectStore("blocks").getAll());
    texts.push(...blocks.map(({ data }) => new TextDecoder("latin1").decode(data)));
    database.close();
  }
  return { blocks: texts.length, inTheClear: texts.filter((text) => /a private line|a{20}|b{20}/.test(text)).length };
}
