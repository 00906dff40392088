// The browser's engine: Python in a worker, which passes requests to pages/session.py.
const fetched = async (name) => {
  const response = await fetch(name, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${name} could not be fetched (${response.status})`);
  return new Uint8Array(await response.arrayBuffer());
};

async function start() {
  postMessage({ status: "Loading Python…" });
  const names = ["packages.zip", "optionpapers.zip", "book.json"];
  const loading = import("./pyodide.mjs").then(({ loadPyodide }) => loadPyodide());
  const [python, ...files] = await Promise.all([loading, ...names.map(fetched)]);
  names.forEach((name, at) => python.FS.writeFile(`/${name}`, files[at]));
  postMessage({ status: "Loading SymPy…" });
  python.globals.set("post", (event) => postMessage(JSON.parse(event)));
  return python.runPython(`
import json, sys
sys.path += ["/packages.zip", "/optionpapers.zip"]
from optionpapers.pages.session import Session

session = Session(json.load(open("/book.json")), "/", lambda **event: post(json.dumps(event)), False)
lambda request: session.handle(json.loads(request))
`);
}

let handle;
onmessage = async ({ data }) => {
  try {
    (handle ??= await start())(JSON.stringify(data));
  } catch (error) {
    postMessage({ crash: String(error) });
  }
};
