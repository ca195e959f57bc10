"""Which projects a check at scale runs, and on which versions of Python."""

import argparse
import signal
from pathlib import Path

from projects_table import PROJECTS, VERSIONS


def parser_for(description):
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("projects", nargs="*", metavar="PROJECT", help=f"of {', '.join(PROJECTS)}; by default all")
    parser.add_argument("--python", action="append", choices=VERSIONS, help="use this version; may be repeated")
    parser.add_argument("--matrix", action="store_true", help="run each project on each version, not on one")
    parser.add_argument("--shift", type=int, default=0, help="give each project another turn")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the projects and their logs here")
    return parser


def parse(parser):
    """The options, and the flags that are meant for py3tester."""
    options, flags = parser.parse_known_intermixed_args()
    if unknown := set(options.projects) - set(PROJECTS):
        parser.error(f"no such project: {', '.join(unknown)}")
    # A shell's background job ignores Ctrl-C, and hands that on to suites that test it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return options, flags


def turns(name, options):
    """A project's versions, each with a number by which the runs can take turns at other things too."""
    turn = list(PROJECTS).index(name) + options.shift
    versions = [it for it in PROJECTS[name].versions if it in (options.python or VERSIONS)]
    if versions and not options.matrix:
        versions = [versions[turn % len(versions)]]
    return enumerate(versions, turn)
