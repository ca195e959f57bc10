"""pytest-cov's flags, without that plugin and beside it."""

import json
import re

import pytest
from lxml import etree
from support import tools

FILES = {
    "shop/__init__.py": "",
    "shop/cart.py": "def price(member):\n    if member:\n        return 1\n    return 2\n",
    "shop/unused.py": "def f():\n    return 1\n",
    "tools/helper.py": "x = 1\n",
    "tests/test_cart.py": """
        from shop.cart import price
        def test_member(): assert price(True) == 1
        def test_guest(): assert price(False) == 2
        """,
}
ONE_TEST = ["python", "-m", "pytest", "-k", "member"]


@pytest.fixture
def shop(project):
    return project.write(FILES)


@pytest.fixture
def with_plugin():
    return tools.environment("3.11", "pytest==9.2.0", "pytest-cov==7.1.0", "coverage==7.18.0", "pytest-xdist==3.9.0")


def table(output):
    return re.search(r"^Name +Stmts.*?^TOTAL[^\n]*\n", output, re.MULTILINE | re.DOTALL)[0]


def test_the_reports_are_those_of_pytest_cov(shop, with_plugin):
    kinds = ["term-missing:skip-covered", "xml", "json:out/c.json", "lcov", "html", "markdown", "markdown-append:s.md"]
    flags = ["--cov", "shop", "--cov-branch", *(f"--cov-report={it}" for it in kinds)]
    names = ["coverage.xml", "out/c.json", "coverage.lcov", "htmlcov/index.html", "coverage.md", "s.md"]

    def outcome(done):
        texts = {name: shop.read(name) for name in names}
        shop.run("rm", "-r", ".coverage", *names)
        messages = sorted(re.findall(r"^Coverage \w+ .*to .*", done.stdout, re.MULTILINE))
        rates = [etree.fromstring(texts["coverage.xml"].encode()).get(it) for it in ("line-rate", "branch-rate")]
        return table(done.stdout), messages, rates, json.loads(texts["out/c.json"])["totals"], texts["s.md"]

    expected = outcome(shop.plain(*ONE_TEST[1:], *flags, python=with_plugin))
    assert outcome(shop.tool("run", "--", *ONE_TEST, *flags)) == expected
    assert outcome(shop.tool("run", "--", with_plugin, *ONE_TEST[1:], *flags)) == expected
    assert shop.report()["totals"]["percent"] == expected[3]["percent_covered"] == 50


@pytest.mark.parametrize("form", ["annotate", "annotate:out"])
def test_annotated_source_is_that_of_pytest_cov(shop, with_plugin, form):
    cart = """
        def price(member):
            'In cents.'
            if member:  # a remark
                return max(1,
                           0)

            # Guests pay more.
            else:
                return 2
        if not price:  # pragma: no cover
            raise SystemExit
        else:
            pass
        """
    shop.write({"shop/cart.py": cart})

    def take_files():
        files = {it: it.read_text() for it in shop.root.rglob("*,cover")}
        shop.run("rm", ".coverage", *files)
        return files

    flags = ["--cov=shop", f"--cov-report={form}"]
    said = re.search("Coverage annotated.*", shop.plain(*ONE_TEST[1:], *flags, python=with_plugin).stdout)[0]
    expected = take_files()
    assert said in shop.tool("run", "--", *ONE_TEST, *flags).stdout
    assert take_files() == expected and len(expected) == 3


@pytest.mark.parametrize("place", ["command", "environment", "config", "script"])
def test_the_gate_applies_wherever_its_flags_are(shop, place):
    flags = "--cov=shop --cov-fail-under=51 --cov-precision 1"
    shop.write(
        {"ci.sh": f"{' '.join(ONE_TEST)} {flags}", "tox.ini": f"[pytest]\naddopts = {flags * (place == 'config')}"}
    )
    command = {"command": ONE_TEST + flags.split(), "script": ["sh", "ci.sh"]}.get(place, ONE_TEST)
    done = shop.tool("run", "--", *command, env={"PYTEST_ADDOPTS": flags * (place == "environment")}, status=2)
    assert "total of 50.0 is less than fail-under=51.0" in done.stderr and "warning" not in done.stderr
    assert "FAIL Required test coverage of 51% not reached. Total coverage: 50.00%" in done.stdout
    assert shop.report(status=2).paths == ["shop/__init__.py", "shop/cart.py", "shop/unused.py"]
    shop.tool("report", "--fail-under", "50")


def test_flags_that_come_too_late_for_the_build_fail_the_gate(shop):
    shop.write({"ci.sh": "python -m pytest --cov=shop --cov=tests --cov-branch --cov-fail-under=1"})
    complaint = shop.tool("run", "--", "sh", "ci.sh", status=2).stderr.partition("cannot judge")[2]
    assert "--cov-branch" in complaint and "tests/test_cart.py" in complaint
    shop.write({"ci.sh": "python -m pytest --cov=elsewhere --cov-fail-under=1"})
    done = shop.tool("run", "--", "sh", "ci.sh", status=2)
    assert "names none of the files" in done.stderr and "shop/cart.py" in done.stdout


def test_no_cov_turns_off_only_pytest_cov(shop, with_plugin):
    flags = ["--cov=shop", "--cov-fail-under=51", "--cov-report=xml", "--no-cov"]
    assert "50% (3/6) coverage" in shop.tool("run", "--", with_plugin, *ONE_TEST[1:], *flags, status=2).stdout
    assert (shop.root / "coverage.xml").exists() and not (shop.root / ".coverage").exists()


def test_append_adds_to_the_data_file_while_that_exists(shop):
    def total_after(test, *flags):
        shop.tool("run", "--", "python", "-m", "pytest", "-k", test, "--cov=shop", *flags)
        return shop.tool("coverage", "report", "--format=total").stdout.strip()

    assert [total_after("member"), total_after("guest", "--cov-append")] == ["50", "67"]
    (shop.root / ".coverage").unlink()
    assert total_after("guest", "--cov-append") == "50"


def test_config_contexts_and_workers(shop):
    shop.write({"ci/cov.ini": "[run]\nsource = shop\nomit = */unused.py\n[xml]\noutput = out.xml"})
    flags = ["--cov", "--cov-config", "ci/cov.ini", "--cov-context=test", "--cov-report=xml", "-n1"]
    done = shop.tool("run", "--format", "json", "--", "python", "-m", "pytest", *flags)
    assert json.loads(done.stdout)["totals"]["percent"] == 100 and (shop.root / "out.xml").exists()
    assert shop.report().lines("shop/cart.py")[3]["tests"] == ["tests/test_cart.py::test_member"]


def test_in_three_steps_the_report_writes_the_files(shop):
    shop.write({"pytest.ini": "[pytest]\naddopts = --cov=shop --cov-branch --cov-report=xml --cov-fail-under=99"})
    assert "-m pytest" in shop.instrument().stdout
    shop.measured("-m", "pytest", "--cov-fail-under=0")
    shop.tool("report", status=2)
    assert etree.parse(shop.root / "coverage.xml").getroot().get("branches-covered") == "2"


def test_no_cov_on_fail_writes_nothing_after_a_failure(shop):
    shop.edit("shop/cart.py", "return 1", "return 0")
    shop.tool("run", "--", *ONE_TEST, "--cov=shop", "--cov-report=xml", "--no-cov-on-fail", status=1)
    assert not (shop.root / "coverage.xml").exists()


def test_a_project_that_leans_on_the_plugin_runs_without_it(shop):
    conftest = """
        def pytest_addoption(parser):
            parser.addoption("--no-cov", action="store_true")
        def pytest_configure(config):
            assert config.option.cov_source == ["shop"]
        """
    settings = "[pytest]\nrequired_plugins = pytest-cov>=2\naddopts = --strict-markers --cov shop\ntestpaths = tests"
    test = "import pytest\n@pytest.mark.no_cover\ndef test_member(no_cover, cov): pass"
    shop.write({"pytest.ini": settings, "tests/conftest.py": conftest, "tests/test_more.py": test})
    done = shop.tool("run", "--", *ONE_TEST)
    assert "All 2 tests passed!" in done.stdout and "`no_cover` are measured too" in done.stderr


def test_a_wrong_flag_is_refused_before_the_tests(shop):
    done = shop.tool("run", "--", *ONE_TEST, "--cov-report=pdf", status=3)
    assert "--cov-report=pdf" in done.stderr and done.stdout == ""


def test_only_a_run_of_the_tests_is_held_to_the_gate(shop):
    shop.write({"pytest.ini": "[pytest]\naddopts = --cov=shop --cov-fail-under=99 --cov-report=xml"})
    shop.tool("run", "--", "python", "-c", "import shop")
    assert not (shop.root / "coverage.xml").exists()
    shop.tool("run", "--", *ONE_TEST, "--collect-only")


def test_a_script_with_several_gates_loses_none(shop):
    pytest_with = " ".join(ONE_TEST)
    shop.write({"ci.sh": f"{pytest_with} --cov=shop --cov-fail-under=1\n{pytest_with} --cov=tools"})
    assert "several times" in shop.tool("run", "--", "sh", "ci.sh", status=2).stderr


def test_from_the_tests_folder_the_project_above_is_measured(shop):
    shop.write({"pytest.ini": "[pytest]\npythonpath = .\naddopts = --cov=shop --cov-report=xml"})
    shop.tool("run", "--", *ONE_TEST, cwd=shop.root / "tests")
    assert "shop/cart.py" in shop.report().paths and (shop.root / "tests/coverage.xml").exists()
