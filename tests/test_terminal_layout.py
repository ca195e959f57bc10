"""The layout of the text report: one file, a narrow terminal, a large project, many failures."""

import re

import pytest
from support.samples import failing_suite, large_project, words


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return large_project(tmp_path_factory.mktemp("large"))


def table_of(text):
    lines = text.splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith("File "))
    end = next(at for at, line in enumerate(lines) if line.startswith("TOTAL"))
    return lines[start + 1 : end + 1]


def test_one_file_shows_its_gaps_in_their_source(project):
    filler = "".join(f"        step_{number} = {number}\n" for number in range(10))
    source = f"class A:\n    def f(self, x):\n{filler}        if x:\n            return 1\n{filler}A().f(0)\n"
    project.measure(source, "--branch")
    lines = words(project.tool("report", "m.py").stdout)
    start = lines.index("m.py") + 1
    assert lines[start : lines.index("", start)] == [
        "Line Hits",
        "1 1x class A:",
        "2 1x def f(self, x):",
        "...",
        "11 1x step_8 = 8",
        "12 1x step_9 = 9",
        "13 1x ~ if x:",
        "13->14: the condition was never true",
        "14 0x ! return 1",
        "15 1x step_0 = 0",
        "16 1x step_1 = 1",
    ]
    assert "! never ran" in lines


def test_one_file_with_a_diff_marks_the_changed_lines(project):
    project.write({"m.py": "def f():\n    a = 1\n    return a\n"}).commit()
    project.measure("def f():\n    a = 1\n    a += 1\n    return a\n")
    lines = words(project.tool("report", "m.py", "--diff", "HEAD").stdout)
    assert {"2 a = 1", "3 0x !+ a += 1", "+ a changed line"} < set(lines)


def test_a_large_project_is_grouped_by_folder_with_the_worst_first(large):
    rows = [row.split() for row in table_of(large.tool("report").stdout)]
    folders = [row for row in rows if row[-1].endswith(")")]
    assert [row[0] for row in folders] == ["src/app/web/", "src/app/db/", "src/app/cli/", "src/app/*.py"]
    assert [sum(int(row[column]) for row in folders) for column in (1, 2)] == [int(it) for it in rows[-1][1:3]]
    assert [row[0] for row in rows[1:3]] == [f"src/app/web/a_rather_long_module_name_{it}.py" for it in (19, 18)]
    assert len(rows) < 40


def test_m_lists_every_file_and_range(large):
    text = large.tool("report", "-m").stdout
    assert len(table_of(text)) == len(large.report().paths) + 1
    assert "more" not in text


@pytest.mark.parametrize(("order", "column", "sign"), [("cover", 3, 1), ("missed", 2, -1), ("statements", 1, -1)])
def test_sorting_puts_the_worst_first(large, order, column, sign):
    def figures(*flags):
        rows = table_of(large.tool("report", "--sort", order, *flags).stdout)[:-1]
        return [sign * int(row.split()[column].rstrip("%")) for row in rows]

    assert figures("-m") == sorted(figures("-m"))
    assert figures() == figures("-m")[:50]


@pytest.mark.parametrize("width", [60, 80, 120])
@pytest.mark.parametrize("flags", [[], ["-m"], ["src/app/web/a_rather_long_module_name_19.py"]])
def test_it_fits_the_terminal(large, width, flags):
    text = large.tool("report", *flags, env={"COLUMNS": width}).stdout
    assert [line for line in text.splitlines() if len(line) > width] == []
    assert "a_rather_long_module_name_19.py" in text
    assert re.search(r"\d+(?:\.\d+)?% \(\d+/\d+\) coverage", text.splitlines()[-1])


def test_wrapping_loses_no_range(large):
    def table(**environment):
        return " ".join(table_of(large.tool("report", "-m", env=environment).stdout)).split()

    assert table(COLUMNS=50) == table()


def test_many_failures_are_grouped_by_cause(project):
    text = failing_suite(project).tool("report").stdout
    assert "199 more tests failed at the same place:" in text
    assert "89 more tests failed with a similar message:" in text
    assert text.count("KeyError") == 1
    assert len(text.partition("\nFile ")[0].splitlines()) < 50
    assert len(re.findall("^(FAIL|ERROR) ", project.tool("report", "--full").stdout, re.MULTILINE)) == 300
