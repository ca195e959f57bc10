"""`python -m py3tester LOCATION`, as the original had it. Any other command works too."""

import subprocess
import sys

from . import _program

_COMMANDS = ("instrument", "report", "run", "erase", "affected", "compare", "coverage", "completions")


def _main(arguments: list[str]) -> int:
    try:
        program = _program.require()
    except _program.Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 3
    if not arguments or arguments[0] not in (*_COMMANDS, "--version", "-V"):
        arguments = ["run", *arguments]
    if arguments[0] == "run" and not {"--", "--python"} & set(arguments):
        arguments += ["--python", sys.executable]
    if arguments[:2] == ["coverage", "run"]:
        arguments[2:2] = ["--python", sys.executable]
    return subprocess.call([program, *arguments])


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
