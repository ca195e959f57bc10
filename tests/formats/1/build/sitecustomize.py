"""Starts py3tester in every Python that has this folder on PYTHONPATH."""

import _py3tester

_py3tester.startup.as_sitecustomize()
