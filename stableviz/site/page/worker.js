// The Web Worker that runs Python for all the figures of a page. browser/host.py is its other half.
//
// It is sent { start } and { recipes } once, and { figure, message, prepared } for each request.
// It sends { loaded } as a fraction, { live }, { fault }, and { figure, text, buffers } for each answer.
import { readBundle } from "./bundles.js";

const LIBRARY = "/lib/python3.14/site-packages";

const inbox = [];
const turns = new MessageChannel(); // a turn is a task of its own, so requests can arrive between two turns
let host, turnIsDue, takeRecipes;
const recipes = new Promise((resolve) => (takeRecipes = resolve));

function fail(fault, error) {
  postMessage({ fault, detail: String(error?.message ?? error).trim().split("\n").at(-1) });
  close();
}

/** Begins every download at once. Pyodide then gets these responses, with a type that a file host may not give. */
function download(sizes, root) {
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  let loaded = 0;
  const counted = async (name) => {
    const response = await fetch(new URL(name, root));
    if (!response.ok) throw new Error(`status ${response.status}`);
    let missing = sizes[name];
    const counter = new TransformStream({
      transform(chunk, stream) {
        missing -= chunk.length;
        postMessage({ loaded: (loaded += chunk.length) / total });
        stream.enqueue(chunk);
      },
      flush() {
        if (missing) throw new Error("a file is incomplete");
      },
    });
    response.body.pipeTo(counter.writable).catch((error) => fail("download", error));
    return new Response(counter.readable, { headers: { "Content-Type": "application/wasm" } });
  };
  const responses = new Map(Object.keys(sizes).map((name) => [new URL(name, root).href, counted(name)]));
  self.fetch = (address) => responses.get(new URL(address, root).href);
  return Promise.all(responses.values());
}

async function start({ root, pyodide: folder, packages, sizes }) {
  const indexURL = new URL(folder, root).href;
  const scripts = Promise.all([import(`${indexURL}pyodide.js`), import(`${indexURL}pyodide.asm.js`)]);
  const arrived = await Promise.all([scripts, download(sizes, root)]).catch((error) => fail("download", error));
  if (!arrived) return;
  const [{ loadPyodide }, { default: createPyodideModule }] = await scripts;
  // If the browser refuses its WebAssembly, Pyodide only logs a warning, and then waits for ever.
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = (...given) => instantiate(...given).catch((error) => fail("python", error));
  const bundles = packages.map(async (name) => readBundle(await fetch(name)));
  const pyodide = (self.pyodide = await loadPyodide({ indexURL, createPyodideModule }));
  for (const { head, pieces } of await Promise.all(bundles)) {
    head.forEach((name, place) => {
      const path = `${LIBRARY}/${name}`;
      pyodide.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
      pyodide.FS.writeFile(path, pieces[place], { canOwn: true });
    });
  }
  const post = (figure, text, arrays) => {
    const buffers = arrays.toJs();
    postMessage({ figure, text, buffers }, [...new Set(buffers.map(({ buffer }) => buffer))]);
  };
  const { Host } = pyodide.pyimport("stableviz.site.browser.host");
  host = Host(pyodide.toPy(await recipes), post);
  takeTurn();
}

function takeTurn() {
  turnIsDue = false;
  try {
    for (const { figure, message, prepared } of inbox.splice(0)) host[prepared ? "adopt" : "receive"](figure, JSON.stringify(message));
    if (!self.live) return postMessage({ live: (self.live = true) }), askForTurn();
    if (host.step()) askForTurn();
  } catch (error) {
    fail("python", error);
  }
}

function askForTurn() {
  if (host && !turnIsDue) turns.port2.postMessage((turnIsDue = true));
}

turns.port1.onmessage = takeTurn;
self.onmessage = ({ data }) => {
  if (data.start) start(data.start).catch((error) => fail("python", error));
  else if (data.recipes) takeRecipes(data.recipes);
  else {
    inbox.push(data);
    askForTurn();
  }
};
