"""`py3tester coverage ...` beside the real coverage.py, each in its own copy of one project."""

import json
import shlex
import shutil
import signal
import subprocess
import sys

import pytest
from lxml import etree
from support import tools
from support.project import Project, clean_environment

SHOP = {
    "shop/__init__.py": "",
    "shop/cart10.py": """
        def total(items, member):
            price = 0
            for item in items:
                price += item
            if member:
                price -= 1
            if price < 0:
                price = 0
                print("free")
            if price > 99:
                print("dear")
        """,
    "shop/cart2.py": "RATE = 2\n",
    "shop/never_used.py": "def f(x):\n    if x:\n        return 1\n",
    "main.py": """
        import os, sys
        from shop import cart2, cart10
        cart10.total([1], "member" in sys.argv)
        print(sys.argv[1:], __name__, os.environ["COVERAGE_RUN"])
        sys.exit(7 if "fail" in sys.argv else 0)
        """,
}


class Twins:
    def __init__(self, folder, files):
        self.theirs, self.ours = (Project(folder.resolve() / it).write(files) for it in ("theirs", "ours"))

    def write(self, files):
        self.theirs.write(files), self.ours.write(files)

    def both(self, line, folder=".", **options):
        words = shlex.split(line)
        theirs = self.theirs.plain("-m", "coverage", *words, status=None, cwd=self.theirs.root / folder, **options)
        ours = self.ours.tool("coverage", *words, status=None, cwd=self.ours.root / folder, **options)
        assert ours.returncode == theirs.returncode, f"{line}\n{theirs}\n{ours}"
        return theirs, ours

    def agree(self, *lines, **options):
        """On the exit status and on every character of the output."""
        for line in lines:
            theirs, ours = self.both(line, **options)
            expected = [it.replace("/theirs/", "/ours/") for it in (theirs.stdout, theirs.stderr)]
            assert [ours.stdout, ours.stderr] == expected, line


@pytest.fixture
def twins(tmp_path):
    return Twins(tmp_path, SHOP)


def test_the_table_in_all_its_forms(twins):
    twins.agree(
        "run --source shop --branch main.py",
        "report",
        "report -m --sort=-cover --precision 2 --fail-under 99.5",
        "report --sort Miss --skip-covered --fail-under=100",
        "report --skip-empty --sort=brpart --omit '*never*,*2.py'",
        "report --format=markdown --show-missing",
        "report --format total --fail=10",
        "report --skip-covered shop/cart2.py",
        "report --include 'nothing/*'",
    )


def test_a_run_gets_its_arguments_and_gives_its_status(twins):
    twins.agree("report", "run main.py -m --branch -- fail", "report -m shop/never_used.py main.py")
    twins.agree("run -a -m main member", "report -m", "report --format=markdown", "run nothing.py", "erase", "xml")
    for line in ("run", "run -m", "run -a -p main.py", "report --no-such-flag", "no-such-command"):
        assert twins.both(line)[1].returncode == 1


def test_settings_say_what_runs_and_where_reports_go(twins):
    settings = """
        [run]
        command_line = -m main 'a b'
        data_file = out/data
        source = shop
        [report]
        show_missing = true
        sort = -stmts
        skip_empty = true
        fail_under = 90
        [xml]
        output = out/c.xml
        [json]
        output = out/c.json
        [lcov]
        output = out/c.info
        [html]
        directory = out/site
        """
    twins.write({"other.ini": settings})
    twins.agree(*(f"{it} --rcfile other.ini" for it in ("run", "report", "xml", "json", "lcov", "html")))
    for name in ("data", "c.xml", "c.json", "c.info", "site/index.html", "site/.gitignore"):
        assert (twins.ours.root / "out" / name).exists()
    theirs, ours = (etree.parse(it.root / "out/c.xml") for it in (twins.theirs, twins.ours))
    for question in ("count(//class)", "string(/*/@lines-valid)", "string(/*/@lines-covered)"):
        assert ours.xpath(question) == theirs.xpath(question)


def test_default_file_names_and_standard_output(twins):
    twins.agree("run --branch --omit main.py main.py", "xml", "json -q", "lcov", "html -d site --title T")
    assert all((twins.ours.root / f"coverage.{it}").exists() for it in ("xml", "json", "lcov"))
    theirs, ours = (json.loads(it.stdout)["totals"] for it in twins.both("json -o -"))
    assert ours == theirs


def test_parallel_runs_combine(twins):
    twins.agree("combine", "run -p --source=shop main.py", "run -p --source=shop main.py member", "combine --keep")
    twins.agree("report -m --keep-combined -m", "combine", "report -m", "combine", "combine nowhere")
    assert [it.name for it in twins.ours.root.glob(".coverage*")] == [".coverage"]
    assert twins.ours.report().file("shop/cart10.py")["totals"]["covered"] == 8


def test_multiprocessing_implies_parallel_files(twins):
    twins.write({".coveragerc": "[run]\nsource = shop"})
    twins.agree("run --concurrency=multiprocessing,thread main.py")
    assert twins.both("combine")[1].returncode == 0


def test_data_files_are_apart_and_travel_to_a_fresh_checkout(twins, tmp_path):
    twins.agree("run --source=shop main.py", env={"COVERAGE_FILE": ".coverage.a"})
    twins.agree("run --source=shop --data-file=b main.py member", "report --data-file=.coverage.a -m")
    fresh = Project(tmp_path / "fresh").write(SHOP)
    for name in (".coverage.a", "b"):
        shutil.copy(twins.ours.root / name, fresh.root)
    fresh.tool("coverage", "combine", ".", "b")
    twins.agree("combine . b")
    assert fresh.tool("coverage", "report", "-m").stdout == twins.both("report -m")[0].stdout


def test_subprojects_combine_at_the_top(tmp_path):
    twins = Twins(tmp_path, {f"{it}/{name}": text for it in "ab" for name, text in SHOP.items()})
    twins.agree("run --source=shop main.py", folder="a")
    twins.agree("run --source=shop main.py member", folder="b")
    twins.agree("combine a/.coverage b/.coverage", "report -m")


def test_a_run_from_another_folder_as_under_tox(twins):
    twins.write({"tests/run.py": "import sys\nsys.path.append('..')\nimport shop.cart10"})
    twins.agree("run --source=shop --data-file=../.coverage.py311 run.py", folder="tests")
    twins.agree("report -m")


def test_a_file_that_does_not_parse_is_an_error_unless_ignored(twins):
    twins.write({"shop/old.py": "print 'x'\n", "shop/fixtures/older.py": "print 'x'\n"})
    twins.both("run --source=shop main.py")
    assert "Couldn't parse" in twins.both("report")[1].stdout
    for line in ("report -i --fail-under=1", "report --omit=shop/old.py --fail-under=1"):
        theirs, ours = twins.both(line)
        assert ours.stdout == theirs.stdout


@pytest.fixture
def shop(project):
    return project.write(SHOP)


@pytest.mark.parametrize(
    "line",
    ["run --pylib main.py", "run --context=a main.py", "run --debug=sys main.py", "report --contexts=a", "annotate"],
)
def test_what_cannot_be_honoured_is_refused_by_name(shop, line):
    name = next(it for it in line.replace("=", " ").split() if it not in ("run", "report"))
    assert name in shop.tool("coverage", *line.split(), status=1).stderr


@pytest.mark.parametrize(
    ("files", "recorded"),
    [
        ({}, []),
        ({".coveragerc": "[run]\ndynamic_context = test_function"}, ["per_test"]),
        (
            {"pyproject.toml": "[tool.py3tester]\ntime = true\n[tool.coverage.run]\nbranch = true"},
            ["branch", "counts", "timed"],
        ),
    ],
)
def test_it_records_no_more_than_the_settings_ask_for(shop, files, recorded):
    shop.write(files).tool("coverage", "run", "main.py")
    report = shop.report()
    assert (sorted(name for name, is_on in report["options"].items() if is_on), report["rules"]) == (
        recorded,
        "coveragepy",
    )


def test_coverage_pys_own_data_is_never_changed(shop):
    shop.plain("-m", "coverage", "run", "main.py")
    shutil.copy(shop.root / ".coverage", shop.root / ".coverage.other")
    before = (shop.root / ".coverage").read_bytes()
    assert "coverage.py's own cannot be read" in shop.tool("coverage", "report", status=1).stderr
    assert "left alone" in shop.tool("coverage", "run", "main.py", "member").stderr
    assert "%   8-9, 11\n" in shop.tool("coverage", "report", "-m").stdout
    shop.tool("coverage", "combine", status=1)
    shop.tool("coverage", "erase")
    assert [(shop.root / it).read_bytes() for it in (".coverage", ".coverage.other")] == [before, before]


def test_a_damaged_data_file_is_named_and_kept(shop):
    shop.tool("coverage", "run", "-p", "main.py")
    (part,) = shop.root.glob(".coverage.*")
    part.write_bytes(part.read_bytes()[:-5])
    assert f"{part.name} is damaged" in shop.tool("coverage", "combine", status=1).stderr
    assert part.exists()


def test_it_reports_the_runs_of_our_own_commands(shop):
    shop.tool("coverage", "run", "--source=shop", "main.py")
    shop.tool("run", "--target", "shop/cart2.py", "--", "python", "-c", "import shop.cart2")
    assert shop.tool("coverage", "report", "--format=total").stdout == "100\n"


def test_a_server_runs_beside_its_client_and_is_stopped_by_a_signal(shop):
    shop.write({"server.py": "import shop.never_used\nprint(flush=True)\ninput()"})
    command = [tools.BINARY, "coverage", "run", "-p", "server.py"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=shop.root, env=clean_environment(), **pipes) as server:
        server.stdout.readline()
        shop.tool("coverage", "run", "-p", "main.py")
        server.terminate()
        assert server.wait() == 128 + signal.SIGTERM
    table = shop.tool("coverage", "report").stdout
    assert "server.py" in table and "cart10.py" in table


def test_python_dash_m_runs_the_program_with_that_python(shop):
    shop.write({"which.py": "import sys; print(sys.executable)"})
    shutil.copytree(tools.REPOSITORY / "runtime/py3tester", shop.root / "py3tester")
    python = tools.python("3.9")
    done = shop.plain(
        "-m", "py3tester", "coverage", "run", "which.py", python=python, env={"PY3TESTER_PROGRAM": tools.BINARY}
    )
    assert done.stdout.strip() == python != sys.executable
