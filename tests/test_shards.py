"""One build dir, run in several places, reported once."""

import shutil

import pytest
from support import tools


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
def test_relocated_shards_merge_with_no_path_settings(inventory, tmp_path, flags):
    inventory.instrument("--branch", "--per-test", *flags)
    folders = []
    for version, tests in [("3.9", "Prices"), ("3.13", "Shelves")]:
        root = shutil.copytree(inventory.root, tmp_path / version / "deep er")
        place = {"cwd": root / ".py3tester"} if flags else {"cwd": root, "env": {"PYTHONPATH": ".py3tester"}}
        inventory.plain("-m", "unittest", "-k", tests, python=tools.python(version), status=None, **place)
        folders += ["--traces", shutil.move(root / ".py3tester/traces", tmp_path / f"traces-{version}")]
        shutil.rmtree(root)
    report = inventory.report(*folders)
    assert (len(report["tests"]), report["totals"]["covered"], report["warnings"]) == (5, 17, [])
    assert (report.hits("shop/prices.py")[4], report.hits("shop/prices.py")[12]) == (2, 39_999)

    again = shutil.copytree(folders[1], tmp_path / "again")
    next(again.iterdir()).rename(again / "renamed.trace")
    assert inventory.report(*folders, *folders, "--traces", again) == report


def test_shards_that_each_instrument_the_same_sources_merge_too(inventory, tmp_path):
    other = shutil.copytree(inventory.root, tmp_path / "other")
    for root in (inventory.root, other):
        inventory.tool("run", "--", "python", "-m", "unittest", cwd=root, status=1)
    report = inventory.report("--traces", inventory.build, "--traces", other / ".py3tester")
    assert report.hits("shop/prices.py")[13] == 2
