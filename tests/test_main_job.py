"""instrument, plain Python, report: on the sample and on real projects."""

import os
import re
import shutil

import pytest
from support import tools
from support.downloads import SUITES
from support.project import MODES
from support.reference_hits import assert_same_counts, reference_counts

SAMPLE_OUTCOMES = {
    "tests.test_shop.Prices.test_members_pay_less": "pass",
    "tests.test_shop.Prices.test_vouchers": "skip",
    "tests.test_shop.Prices.test_ways_to_pay": "pass",
    "tests.test_shop.Shelves.test_stock_never_goes_negative": "fail",
    "tests.test_shop.Shelves.test_unknown_item": "error",
}


def ending(done):
    return done.returncode, *(re.sub(r" in [\d.]+s", "", it) for it in (done.stdout, done.stderr))


@pytest.mark.parametrize("version", tools.VERSIONS)
def test_unittest_prints_and_exits_as_it_does_plain(inventory, version):
    command, options = ("-m", "unittest", "-v", "--locals"), {"python": tools.python(version), "status": 1}
    without_addresses = lambda done: re.sub("0x[0-9a-f]+", "", repr(ending(done)))  # noqa: E731
    plain = inventory.plain(*command, **options)
    inventory.instrument()
    assert without_addresses(inventory.measured(*command, **options)) == without_addresses(plain)
    report = inventory.report()
    assert report.outcomes == SAMPLE_OUTCOMES
    assert report.hits("shop/prices.py") == {4: 1, 5: 1, 8: 1, 9: 1, 10: 1, 11: 2, 12: 39_999, 13: 1}
    assert (report["format"], report["totals"]["statements"], report["totals"]["covered"]) == (1, 18, 17)
    assert report["totals"]["percent"] == 94.444


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
def test_the_printed_command_works_as_typed(inventory, flags):
    build = "out dir/it's $here"
    command = inventory.instrument("--build", build, *flags).stdout
    inventory.run("sh", "-c", command, status=1)
    assert inventory.report("--build", build).outcomes == SAMPLE_OUTCOMES


def test_a_standalone_build_crosses_an_air_gap(inventory, tmp_path):
    inventory.instrument("--standalone")
    moved = shutil.move(inventory.build, tmp_path / "far away")
    shutil.rmtree(inventory.root)
    bare = [shutil.which("env"), "-i", tools.python("3.9"), "-m", "unittest"]
    inventory.run(*bare, cwd=moved, status=1)
    report = inventory.report("--build", ".", cwd=moved)
    assert report.outcomes == SAMPLE_OUTCOMES
    assert report.hits("shop/prices.py")[12] == 39_999
    assert 'File "shop/stock.py", line 14, in take' in report.test("test_unknown_item")["traceback"]
    assert "ways[amount] += " in inventory.tool("report", "--build", ".", "--full", cwd=moved).stdout


@pytest.mark.parametrize("with_project", [True, False])
def test_an_in_place_build_works_after_a_move(inventory, tmp_path, with_project):
    inventory.instrument()
    if with_project:
        root = shutil.move(inventory.root, tmp_path / "moved")
        build = root / ".py3tester"
    else:
        root, build = inventory.root, shutil.move(inventory.build, tmp_path / "build")
    inventory.plain("-m", "unittest", cwd=root, env={"PYTHONPATH": build}, status=1)
    assert inventory.report("--build", build, cwd=tmp_path)["totals"]["covered"] == 17


def test_runs_add_up_until_erase_or_instrument(inventory):
    def hits_after_a_run():
        inventory.measured("-m", "unittest", status=1)
        return inventory.report().hits("shop/prices.py")[13]

    inventory.instrument()
    assert [hits_after_a_run(), hits_after_a_run()] == [1, 2]
    inventory.instrument("--append", "--no-time", "shop/stock.py")
    assert hits_after_a_run() == 3
    inventory.tool("erase")
    assert hits_after_a_run() == 1
    inventory.instrument()
    assert hits_after_a_run() == 1


def test_run_passes_the_commands_failure_on(inventory):
    done = inventory.tool("run", "--", "python", "-m", "unittest", status=1)
    assert done.stdout.endswith("Some tests did not pass. 94% (17/18) coverage.\n")
    passing = ["python", "-m", "unittest", "-k", "pay"]
    assert "All 2 tests passed!" in inventory.tool("run", "--", *passing).stdout
    inventory.tool("run", "--fail-under", "90", "--", *passing, status=2)
    assert "exit status: 7" in inventory.tool("run", "--", "python", "-c", "import shop; exit(7)", status=1).stderr
    assert "cannot start `no-such`" in inventory.tool("run", "--", "no-such", status=3).stderr


def test_run_keeps_the_commands_output_out_of_json(inventory):
    done = inventory.tool("run", "--format", "json", "--", "python", "-c", "import shop; print('hello')")
    assert done.stdout.startswith('{"format":1')
    assert "hello" in done.stderr


def test_the_sources_are_left_alone(inventory):
    before = inventory.listing()
    inventory.tool("run", "--", "python", "-B", "-m", "unittest", status=1)
    assert [it for it in inventory.listing() if not it.startswith(".py3tester")] == before
    inventory.commit()
    assert ".py3tester" not in inventory.git("ls-files")


@pytest.mark.parametrize("name", SUITES)
def test_real_suites_end_as_they_do_plain_with_the_reference_counts(project, name):
    suite = SUITES[name]
    suite.unpack(project.root)
    plain = project.plain(*suite.command)
    count = re.search(r"Ran (\d+)|(\d+) passed", plain.stdout + plain.stderr)
    counts = reference_counts(project, suite.package, *suite.command)
    for mode in os.environ.get("SUITE_MODES", "timed").split():
        project.instrument(suite.package, *MODES[mode])
        assert ending(project.measured(*suite.command)) == ending(plain)
        report = project.report()
        assert_same_counts(report, counts)
        assert len(report["tests"]) == int(count[1] or count[2])
        assert report["not_measured"] == []
    project.plain(tools.REPOSITORY / "tests/support/probe_removal.py", project.build)
