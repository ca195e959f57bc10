// Runs `python -m unittest`, measured, in Pyodide: `node pyodide.mjs PROJECT`.

import { loadPyodide } from "pyodide";

const pyodide = await loadPyodide();
pyodide.mountNodeFS("/project", process.argv[2]);
// Pyodide has started before the folder is there, and never exits, so both ends are done by hand.
pyodide.runPython(`
import atexit, os, sys
os.chdir("/project")
sys.path[:0] = ["/project", "/project/.py3tester"]
import sitecustomize, unittest
print("{}.{}".format(*sys.version_info))
unittest.main(None, argv=["unittest"], exit=False)
atexit._run_exitfuncs()
`);
