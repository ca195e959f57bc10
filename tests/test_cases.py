"""Hard inputs: each passes plain and measured, and gives the hits that its comments state."""

import pytest
from support import tools
from support.project import MODES

CASES = sorted((tools.REPOSITORY / "tests" / "cases").iterdir())
PROGRAMS = sorted((tools.REPOSITORY / "tests" / "programs").glob("*.py"))

# Every way of running on two versions, and those with the most probes and the fewest on the others.
WAYS = [(version, mode) for version in ("3.9", "3.14") for mode in MODES]
WAYS += [(version, "everything") for version in ("3.10", "3.11", "3.12", "3.13", "3.15")]
WAYS += [(version, "flags") for version in ("3.12", "3.15")]


def applies(case, version, mode):
    oldest, only = case / "min-python", case / "only"
    if oldest.exists() and tools.version_tuple(version) < tools.version_tuple(oldest.read_text()):
        return False
    return not only.exists() or (only.read_text().strip() == "standalone") == (mode == "standalone")


@pytest.mark.parametrize("case", [case.name for case in CASES])
def test_case_passes_plain(project, case):
    project.copy(f"tests/cases/{case}").plain("-m", "unittest", python=tools.python("3.14"))


@pytest.mark.parametrize(
    ("case", "version", "mode"),
    [(case.name, *way) for case in CASES for way in WAYS if applies(case, *way)],
)
def test_case(project, case, version, mode):
    project.copy(f"tests/cases/{case}")
    project.instrument(*(it.name for it in project.root.glob("subject*.py")), *MODES[mode])
    done = project.measured("-m", "unittest", python=tools.python(version))
    assert "py3tester" not in done.stderr
    project.assert_marked_hits("subject*.py")


@pytest.mark.parametrize(("version", "mode"), [way for way in WAYS if way[1] != "standalone"])
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda it: it.stem)
def test_program_ends_as_it_does_plain(project, program, version, mode):
    project.write({"m.py": program.read_bytes()}).instrument("m.py", *MODES[mode])
    options = {"python": tools.python(version), "status": None}
    plain = project.plain("-X", "dev", "m.py", **options)
    assert plain.stdout.endswith("done\n"), plain.stderr
    measured = project.measured("-X", "dev", "m.py", **options)
    assert (measured.stdout, measured.stderr) == (plain.stdout, plain.stderr)
    assert measured.returncode == plain.returncode
    project.assert_marked_hits()
