"""Starts py3tester in a standalone build, then gives way to the real unittest.

`python -m unittest` looks in the working directory first, so this needs no environment variable.
Python 2 reads this too.
"""

import sys

IS_PY3TESTER_DOOR = True

if sys.version_info < (3, 9):  # noqa: UP036
    __import__("_py3tester_old").as_unittest(__name__)
elif __name__ == "__main__":
    __import__("_py3tester")
    __import__("runpy")._run_module_as_main("unittest")
else:
    __import__("_py3tester")
    del sys.modules["unittest"]
    __import__("unittest")
