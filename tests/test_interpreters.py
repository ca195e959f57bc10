"""Interpreters other than the usual: PyPy, and a CPython that cannot map files, as in WebAssembly."""

import sys

import pytest
from support import tools

# Each runs from a .pth file, and so before the runtime starts.
WITHOUT_MAPS = {
    "no module": "import sys; sys.modules['mmap'] = None",
    "refused": "import mmap; mmap.mmap = lambda *_, real=mmap.mmap, **__: real(1 << 20, 1)",
}


def assert_the_report_of_the_sample(report):
    assert sorted(report.outcomes.values()) == ["error", "fail", "pass", "pass", "skip"]
    assert report.hits("shop/prices.py")[12] == 39_999
    assert 'stock.py", line 14' in report.test("test_unknown_item")["traceback"]


@pytest.mark.parametrize("way", WITHOUT_MAPS)
def test_the_sample_where_files_cannot_be_mapped(inventory, tmp_path, way):
    python = tools.make_environment(tmp_path / "venv", sys.executable)
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "0-no-maps.pth").write_text(WITHOUT_MAPS[way])
    inventory.instrument()
    inventory.measured("-m", "unittest", python=python, status=1)
    assert_the_report_of_the_sample(inventory.report())

    maps = ("-c", "import shop.prices; print(open('/proc/self/maps').read())")
    assert ".trace" in inventory.measured(*maps).stdout
    assert ".trace" not in inventory.measured(*maps, python=python).stdout


def test_the_sample_on_pypy(inventory):
    inventory.instrument()
    inventory.measured("-m", "unittest", python=tools.program("pypy3"), status=1)
    assert_the_report_of_the_sample(inventory.report())


def test_a_script_on_pypy(project):
    project.write({"m.py": "import sys\nprint(__name__, sys.path[0])  # hits: 1"}).instrument()
    pypy = tools.program("pypy3")
    assert project.measured("m.py", python=pypy).stdout == project.plain("m.py", python=pypy).stdout
    project.assert_marked_hits()
