"""Damaged traces, edited sources, full disks and colliding builds never give a silently wrong number."""

import random
import resource
import shutil
import subprocess
import time

import pytest
from support import tools


@pytest.fixture
def recorded(inventory):
    inventory.instrument()
    inventory.measured("-m", "unittest", status=1)
    return inventory


def test_a_truncated_trace_gives_what_is_left_and_is_named(recorded):
    (trace,) = recorded.traces()
    whole = trace.read_bytes()
    trace.write_bytes(whole[: whole.index(b"test_unknown_item")])
    report = recorded.report()
    assert len(report["tests"]) == 4
    assert report.lines("shop/prices.py")[12].get("lower_bound")
    assert trace.name in report["warnings"][0]


def test_any_changed_byte_is_noticed_or_changes_no_count(recorded):
    (trace,) = recorded.traces()
    whole, expected, chance = trace.read_bytes(), recorded.report(), random.Random(1)
    noticed = 0
    for _ in range(150):
        at = chance.randrange(len(whole.rstrip(b"\0")))
        trace.write_bytes(whole[:at] + bytes([whole[at] ^ chance.randrange(1, 256)]) + whole[at + 1 :])
        done = recorded.tool("report", "--format", "json", status=None)
        assert done.returncode in (0, 3)
        if trace.name in done.stderr:
            noticed += 1
        else:
            report = recorded.report()
            assert (report.outcomes, report["totals"]) == (expected.outcomes, expected["totals"])
    assert noticed > 100


@pytest.mark.parametrize("content", [b"", b"not a trace" * 100, b"PY3TRACE\x02" + bytes(99)])
def test_an_unreadable_trace_is_named_and_the_others_count(recorded, content):
    (recorded.build / "traces" / "other.trace").write_bytes(content)
    report = recorded.report()
    assert "other.trace is left out" in report["warnings"][0]
    assert report["totals"]["covered"] == 17


def test_an_edited_source_runs_as_edited_with_warnings(recorded):
    recorded.edit("shop/prices.py", "cents * 9 // 10", "-1")
    done = recorded.measured("-c", "from shop.prices import *; print(discounted(200, True))")
    assert done.stdout == "-1\n"
    assert "shop/prices.py" in done.stderr and "stale" in done.stderr
    report = recorded.report()
    assert "shop/prices.py" in report["warnings"][0]
    assert [it["path"] for it in report["not_measured"]] == ["shop/prices.py"]
    assert report.hits("shop/prices.py")[5] == 1


def test_traces_of_another_source_version_are_not_merged(recorded):
    recorded.edit("shop/prices.py", "cents * 9 // 10", "-1")
    recorded.instrument("--append")
    report = recorded.report()
    assert not any(report.hits("shop/prices.py").values())
    assert any(report.hits("shop/stock.py").values())
    assert "another version of shop/prices.py" in report["warnings"][0]


def test_other_line_endings_are_no_edit(recorded):
    recorded.write({"shop/prices.py": recorded.read("shop/prices.py").replace("\n", "\r\n").encode()})
    assert "py3tester" not in recorded.measured("-m", "unittest", status=1).stderr
    assert (recorded.report().hits("shop/prices.py")[5], recorded.report()["warnings"]) == (2, [])


@pytest.mark.parametrize("room", [0, 20_000])
def test_a_full_disk_warns_once_and_the_program_goes_on(project, room):
    project.write({f"m{it}.py": "len('a')\n" * 300 for it in range(9)}).instrument()
    done = project.measured(
        "-c",
        "print([__import__(f'm{it}') for it in range(9)] and 'finished')",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.stdout, done.stderr.count("\n")) == ("finished\n", 1)
    assert "PY3TESTER_TRACES" in done.stderr
    assert ("disk space" if room else "no traces") in project.tool("report", status=None).stderr


def test_an_unwritable_trace_folder_warns_once_and_another_can_be_named(inventory, tmp_path):
    inventory.instrument()
    # A file in the way stops root too, which permissions would not.
    done = inventory.measured("-m", "unittest", env={"PY3TESTER_TRACES": "shop/stock.py/traces"}, status=1)
    assert (done.stderr.count("py3tester: warning"), "Ran 5 tests" in done.stderr) == (1, True)
    elsewhere = {"PY3TESTER_TRACES": tmp_path / "new" / "folder"}
    inventory.measured("-m", "unittest", env=elsewhere, status=1)
    assert inventory.traces() == []
    assert inventory.report(env=elsewhere) == inventory.report("--traces", tmp_path / "new")


def test_a_damaged_build_dir_is_an_error_whose_remedy_works(recorded):
    next(recorded.build.glob("*/files/*.json")).write_text("{")
    assert "instrument --append" in recorded.tool("report", status=3).stderr
    recorded.instrument("--append")
    assert recorded.report()["totals"]["covered"] == 17


def test_a_damaged_code_cache_is_rebuilt(recorded):
    for cached in recorded.build.glob("*/cache/*"):
        cached.write_bytes(cached.read_bytes()[:50])
    recorded.measured("-m", "unittest", status=1)
    assert recorded.report().hits("shop/prices.py")[13] == 2


def test_builds_that_collide_or_are_killed_leave_a_usable_build_or_a_clear_error(project):
    project.write({f"m{it}.py": "x = len('a')\n" * 200 for it in range(40)})

    def start(*flags):
        return subprocess.Popen([tools.BINARY, "instrument", *flags], cwd=project.root, stdout=subprocess.DEVNULL)

    assert [it.wait() for it in [start(), start("--no-time"), start("--branch")]] == [0, 0, 0]
    for delay in (0.02, 0.05, 0.1, 0.2):
        if delay == 0.05:
            shutil.rmtree(project.build)
        killed = start("--conditions")
        time.sleep(delay)
        killed.kill()
        killed.wait()
        project.measured("-c", "import m7")
        done = project.tool("report", status=None)
        assert done.returncode == 0 or "py3tester instrument" in done.stderr
        project.instrument()
        project.measured("-c", "import m7")
        assert project.report()["totals"]["covered"] == 200
