// Writes out/: the bundled editor and kernel client, Pyodide, and the Python packages named on the
// command line. Those and the standard library are compiled here, so that no reader waits for it.
import { copyFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { loadPyodide } from "pyodide";

await build({
  entryPoints: ["editor.js", "kernel.js"],
  bundle: true,
  minify: true,
  format: "esm",
  outdir: "out",
  define: { global: "globalThis" },
  loader: { ".svg": "dataurl" },
  logLevel: "error",
});
copyFileSync("worker.js", "out/worker.js");
for (const name of ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json"]) {
  copyFileSync(`node_modules/pyodide/${name}`, `out/${name}`);
}

const python = await loadPyodide();
for (const root of process.argv.slice(2)) python.mountNodeFS(`/in/${basename(root)}`, root);
python.runPython(`
import importlib.util, marshal, pathlib, sys, zipfile

def pack(target, sources):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in sources:
            if name.endswith(".py"):
                code = marshal.dumps(compile(text, name, "exec", dont_inherit=True))
                name, text = name + "c", importlib.util.MAGIC_NUMBER + bytes(12) + code
            archive.writestr(name, text)

library = zipfile.ZipFile(next(path for path in sys.path if path.endswith(".zip")))
pack("/python_stdlib.zip", ((name, library.read(name)) for name in library.namelist()))
paths = [p for p in sorted(pathlib.Path("/in").rglob("*.py")) if not {"tests", "benchmarks"} & {*p.parts}]
pack("/packages.zip", ((str(path.relative_to("/in")), path.read_bytes()) for path in paths))
`);
for (const name of ["python_stdlib.zip", "packages.zip"]) {
  writeFileSync(`out/${name}`, python.FS.readFile(`/${name}`));
}
