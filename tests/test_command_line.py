"""The daily loop: narrowing a report, subfolders, where output goes, and slips."""

import json
import os
import tempfile
from pathlib import Path

import pytest

PASSING = ["--", "python", "-m", "unittest", "-k", "pay"]
PRICES, STOCK = "shop/prices.py", "shop/stock.py"


@pytest.fixture
def measured(inventory):
    inventory.tool("run", *PASSING)
    return inventory


def test_paths_and_patterns_narrow_a_report(measured):
    for words in ([STOCK], ["shop.stock"], ["stock.py"], [measured.root / STOCK], ["--include", "*/st*"]):
        report = measured.report(*words)
        assert report.paths == [STOCK] and report["totals"] == report.file(STOCK)["totals"]
    assert measured.report("shop/", "--omit", "__init__.py,stock.py").paths == [PRICES]
    assert measured.tool("report", "--format", "lcov", PRICES).stdout.count("SF:") == 1
    refusals = [(["nothing.py"], "is no file"), (["tests"], "is measured"), (["--include", "shop"], "folder/*")]
    for words, reason in refusals:
        assert reason in measured.tool("report", *words, status=3).stderr


def test_a_threshold_outside_a_narrowed_report_is_left_out(measured):
    measured.tool("report", "--threshold", f"{STOCK}=100", PRICES)
    measured.tool("report", "--threshold", f"{STOCK}=100", STOCK, status=2)


def test_patterns_narrow_what_is_measured(inventory):
    inventory.tool("run", "--target", "shop", "--include", "shop/*", "--omit", "*/stock.py", *PASSING)
    assert inventory.report().paths == ["shop/__init__.py", PRICES]
    assert "Instrumented 1 file" in inventory.instrument("shop", "--include", "stock.py").stderr
    inventory.instrument("--omit", "*.py", status=3)


@pytest.mark.parametrize(
    ("setting", "flags", "counts_and_time"),
    [
        ("", ["--no-counts"], [False, False]),
        ("counts = false", ["--no-time"], [False, False]),
        ("counts = false", ["--time"], [True, True]),
        ("counts = false\ntime = false", ["--counts"], [True, False]),
    ],
)
def test_flags_for_counts_win_over_settings(inventory, setting, flags, counts_and_time):
    inventory.write({"pyproject.toml": f"[tool.py3tester]\n{setting}"}).tool("run", *flags, *PASSING)
    assert [inventory.report()["options"][it] for it in ("counts", "timed")] == counts_and_time


def test_a_subfolder_finds_the_build_dir_and_the_settings(measured):
    measured.write({"pyproject.toml": "[tool.py3tester]\nfail_under = 100"})
    inside = {"cwd": measured.root / "shop", "status": 2}
    assert measured.report(**inside).paths == measured.report(status=2).paths
    for words in (["stock.py"], [STOCK], ["--include", "./st*"]):
        assert measured.report(*words, **inside).paths == [STOCK]
    assert "Erased 1" in measured.tool("erase", cwd=measured.root / "tests").stderr


def test_the_search_stops_at_the_top_of_a_repository(measured):
    measured.git("init", "-q", "vendored")
    assert "py3tester run -- " in measured.tool("report", cwd=measured.root / "vendored", status=3).stderr


def test_a_run_in_a_subfolder_measures_the_project_only_if_that_folder_has_nothing(inventory):
    inventory.write({"pyproject.toml": "[tool.py3tester]\nbranch = true"})
    command = ["run", "--", "python", "-m", "unittest", "-k", "pay"]
    inventory.tool(*command, cwd=inventory.root / "tests", env={"PYTHONPATH": inventory.root})
    assert inventory.report()["totals"]["branches_covered"] > 0
    done = inventory.instrument(cwd=inventory.root / "shop")
    assert "in-subfolder" in done.stderr and (inventory.root / "shop/.py3tester").is_dir()


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output_by_name_stays_clean(inventory, name):
    command = ["--", "python", "-c", "import shop; print('hello')"]
    assert json.loads(inventory.tool("run", "--format", "json", "-o", name, *command).stdout)["format"] == 1
    inventory.tool("report", "--format", "json", "-o", name, "--format", "text", status=3)


def test_any_path_is_an_output(measured):
    def write(path):
        measured.tool("report", "--format", "json", "-o", path)
        return json.loads((measured.root / path).read_text())["format"]

    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as folder:
        assert [write(f"{folder}/x"), write(f"{folder}/x")] == [1, 1]
    (measured.root / "link").symlink_to("new/target")
    assert write("link") == write("deep/er/x") == 1 and (measured.root / "link").is_symlink()
    os.chmod(measured.root / "deep/er/x", 0o600)
    assert write("deep/er/x") == 1 and (measured.root / "deep/er/x").stat().st_mode & 0o777 == 0o600
    measured.tool("report", "--format", "html", "-o", "site/")
    assert (measured.root / "site/index.html").exists()
    assert "is a folder" in measured.tool("report", "-o", "site", status=3).stderr
    measured.tool("report", "--format", "json", "-o", "x", "--format", "lcov", "-o", "./x", status=3)


def test_a_failed_command_is_never_called_passed(inventory):
    script = "python -m unittest -k pay; exit 1"
    done = inventory.tool("run", "--", "sh", "-c", script, status=1)
    assert "passed!" not in done.stdout and "exit status 1" in done.stdout


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("run pytest", "run -- pytest"),
        ("run --branch --fail-under 9 pytest -x tests", "run --branch --fail-under 9 -- pytest -x tests"),
        ("run -m pytest", "run -- python -m pytest"),
        ("run -m unittest discover", "run -- python -m unittest discover"),
        ("run python -m unittest", "run -- python -m unittest"),
        ("run --source=shop -m pytest", "coverage run --source=shop -m pytest"),
        ("run -- -m pytest", "run -- python -m pytest"),
        ("run -- tests/test_shop.py -v", "run -- python tests/test_shop.py -v"),
        ("pytest -x", "run -- pytest -x"),
        ("html", "report --format html --output report.html"),
        ("xml", "report --format cobertura --output coverage.xml"),
        ("report --html", "report --format html --output report.html"),
        ("combine", "coverage combine"),
    ],
)
def test_a_slip_gets_the_command_to_type(inventory, typed, meant):
    assert inventory.tool(*typed.split(), status=3).stderr.endswith(f"\n  py3tester {meant}\n")


def test_text_in_a_file_that_is_named_otherwise(measured):
    assert "report --format html --output r.html" in measured.tool("report", "-o", "r.html").stderr
    assert "report --format html --output r.html" in measured.tool("report", "r.html", status=3).stderr
    assert measured.tool("report", "-o", "r.txt").stderr == ""
    assert measured.tool("report", "--format", "text", "-o", "r.html").stderr == ""


@pytest.mark.parametrize(
    ("files", "runner"),
    [
        ({"test_m.py": "def test_a(): pass"}, "-m pytest"),
        ({"pyproject.toml": "[tool.pytest.ini_options]"}, "-m pytest"),
        ({"manage.py": ""}, "manage.py test"),
        ({}, "-m unittest"),
    ],
)
def test_advice_names_the_projects_own_runner(project, files, runner):
    assert project.write({"m.py": "x = 1", **files}).instrument().stdout.endswith(f"python {runner}\n")
    assert project.tool("report", status=3).stderr.endswith(f"python {runner}\n")
    assert ("run -- python -m pytest" in project.tool("run", status=None).stderr) == (runner == "-m pytest")
