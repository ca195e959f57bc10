"""Starts py3tester in every Python that has this folder on PYTHONPATH. Python 2 reads this too."""

import sys

if sys.version_info >= (3, 9):  # noqa: UP036
    __import__("_py3tester").startup.as_sitecustomize()
else:
    __import__("_py3tester_old").as_sitecustomize()
