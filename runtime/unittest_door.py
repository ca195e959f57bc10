"""Starts py3tester in a standalone build, then gives way to the real unittest.

`python -m unittest` looks in the working directory first, so this needs no environment variable.
"""

import sys

IS_PY3TESTER_DOOR = True
__import__("_py3tester")

if __name__ == "__main__":
    __import__("runpy")._run_module_as_main("unittest")
else:
    del sys.modules["unittest"]
    __import__("unittest")
