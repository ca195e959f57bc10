"""Random programs do the same plain and measured, and their hits are the reference counter's."""

import pytest
from support import tools
from support.project import MODES
from support.random_programs import write_programs
from support.reference_hits import assert_same_counts, reference_counts, what_ran


@pytest.mark.parametrize("version", tools.VERSIONS)
def test_random_programs(project, version):
    write_programs(project, version)
    command, python = ("-c", "import helpers; helpers.main()"), tools.python(version)
    plain = project.plain(*command, python=python)
    assert "SyntaxError" not in plain.stdout
    counts = reference_counts(project, "programs", *command, python=python)
    for mode in ("timed", "counts", "everything"):
        project.instrument("programs", *MODES[mode])
        measured = project.measured(*command, python=python)
        assert measured.stderr == plain.stderr
        assert measured.stdout.splitlines() == plain.stdout.splitlines(), mode
        assert_same_counts(project.report(), counts)

    counted = what_ran(project.report())
    for flags in (
        ["--no-counts"],
        ["--no-counts", "--branch", "--conditions"],
        ["--no-counts", "--branch", "--per-test"],
    ):
        project.instrument("programs", *flags)
        measured = project.measured(*command, python=python)
        assert (measured.stdout.splitlines(), measured.stderr) == (plain.stdout.splitlines(), plain.stderr), flags
        for kind, facts in what_ran(project.report(), most_hits=1).items():
            assert facts == counted[kind], (flags, kind)


@pytest.mark.parametrize("mode", ["timed", "counts", "everything"])
def test_an_unbound_read_in_warm_code_has_its_own_line(project, mode):
    source = """\
        def read(gone=1):
            del gone
            size = len("")
            size = gone

        lines = set()
        for _ in range(50):
            try:
                read()
            except UnboundLocalError as error:
                lines.add(error.__traceback__.tb_next.tb_lineno)
        print(lines)
    """
    project.write({"m.py": source}).instrument(*MODES[mode])
    assert project.measured("m.py", python=tools.python("3.11")).stdout == "{4}\n"
