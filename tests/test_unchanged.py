"""Programs that meet the runtime in unusual ways run as they do without it."""

import pytest
from support import tools
from support.comparing import same_as_plain

KERNELS = """
    import numba, numpy
    from numba.experimental import jitclass
    from numba.extending import overload
    from compat import njit, apply
    def by_call(n):
        return sum([(lambda x: x or 1)(it) for it in range(n)])
    by_call = numba.njit(by_call, cache=True)
    @njit
    def by_compat(n):
        for it in range(n):
            yield it
    def each(x):
        return x + 1
    each = apply(numba.vectorize(["int64(int64)"]), each)
    class Box:
        def __init__(self, x):
            self.x = x
    Box = apply(jitclass([("x", numba.int64)]), Box)
    def generic(x):
        "A stub."
    def typed(x):
        def implementation(x):
            return x * 2
        return implementation
    apply(overload(generic), typed)
    def python():
        return 1  # hits: 1
    def never():
        return 1  # hits: 0
    uses = njit(lambda x: generic(x) or 5)
    print(by_call(3), list(by_compat(2)), each(numpy.arange(2)), Box(4).x, uses(2), python())
"""


@pytest.mark.parametrize("flags", [["--conditions"], ["--standalone"]])
def test_numba_compiles_a_function_however_it_gets_it(project, flags):
    project.write({"m.py": KERNELS, "compat.py": "from numba import njit\ndef apply(f, x): return f(x)"})
    project.instrument("m.py", *flags)
    python = tools.environment("3.11", "numba==0.68.1")
    done = project.measured("-c", "import m", python=python, env={"NUMBA_OPT": 0})
    assert (done.stdout, done.stderr) == ("4 [0, 1] [1 2] 4 4 1\n", "")
    report = project.report()
    project.assert_marked_hits("m.py", report)
    assert "handed to numba" in report["not_measured"][0]["reason"]
    missed = [line for line, hits in report.hits().items() if not hits]
    assert [project.read("m.py").splitlines()[it - 1].strip() for it in missed] == ["return 1  # hits: 0"]


def test_a_kernel_is_measured_when_numba_is_switched_off(project):
    project.write({"m.py": "import numba\n@numba.njit\ndef f():\n    return 1  # hits: 1\nf()"}).instrument()
    project.measured("m.py", python=tools.environment("3.11", "numba==0.68.1"), env={"NUMBA_DISABLE_JIT": 1})
    project.assert_marked_hits()


def test_a_compiler_that_reads_source_is_named(project):
    triton = {
        "triton/__init__.py": "from .jit import jit",
        "triton/jit.py": "import inspect\njit = lambda f: inspect.getsource(f)",
    }
    project.write({**triton, "m.py": "from triton import jit\ndef f():\n    return 1\nprint(jit(f))"}).instrument(
        "m.py"
    )
    same_as_plain(project, "m.py")
    assert "`f` was handed to triton" in project.report()["not_measured"][0]["reason"]


@pytest.mark.parametrize(("version", "flags"), [("3.13", []), ("3.14", []), ("3.15", ["-P"])])
def test_a_script_starts_a_subinterpreter(project, version, flags):
    script = """
        import _interpreters
        other = _interpreters.create()
        code = "import json, sys; print(sys.path[0].endswith('.py'), flush=True); sys.path.append('.'); import m"
        print(_interpreters.exec(other, code))
        _interpreters.destroy(other)
    """
    project.write({"m.py": "for it in range(300):\n    len('')  # hits: 300", "main.py": script}).instrument()
    assert same_as_plain(project, *flags, "main.py", python=tools.python(version)).stdout == "False\nNone\n"
    project.assert_marked_hits()


def test_a_function_is_sent_to_a_subinterpreter(project):
    script = """
        from concurrent import futures, interpreters
        print("once", flush=True)
        def stateless():
            print(len("ab"), flush=True)
        def double(x):
            return 2 * x
        other = interpreters.create()
        other.exec(stateless)
        print(other.call(double, 2))
        other.close()
        with futures.InterpreterPoolExecutor(1) as pool:
            print(pool.submit(double, 3).result())
    """
    project.write({"m.py": script}).instrument()
    assert same_as_plain(project, "m.py", python=tools.python("3.14")).stdout == "once\n2\n4\n6\n"


@pytest.mark.parametrize("version", ["3.14", "3.15"])
@pytest.mark.parametrize("aware", [0, 1])
def test_the_compiler_warns_of_the_original_alone(project, version, aware):
    script = """
        import warnings
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            import m
            exec(compile(open("m.py", closefd=True).read(), "m.py", "exec"), {})
        print([(it.filename, it.lineno) for it in caught if it.category is SyntaxWarning])
    """
    project.write({"m.py": "x = 1\ny = x is 1  # hits: 2", "main.py": script}).instrument("m.py")
    same_as_plain(project, "-B", f"-Xcontext_aware_warnings={aware}", "main.py", python=tools.python(version))
    project.assert_marked_hits()


@pytest.mark.parametrize("version", ["3.9", "3.14"])
@pytest.mark.parametrize("start", ["../m.py", "-c 'import sys; sys.path[0] = \"'$OLDPWD'\"; import m'"])
def test_a_deleted_working_directory(project, version, start):
    project.write({"m.py": "print('ran')  # hits: 1"}).instrument()
    shell = f"mkdir gone && cd gone && rmdir ../gone && exec {tools.python(version)} {start}"
    done = project.run("bash", "-c", shell, env={"PYTHONPATH": project.build})
    assert (done.stdout, done.stderr) == ("ran\n", project.run("bash", "-c", shell).stderr)
    project.assert_marked_hits()


OLD = {
    "pkg/__init__.py": "",
    "pkg/m.py": "def f(x):\n    for it in range(x):\n        x += it\n    return x",
    "tool.py": "import sys\nfrom pkg.m import f\nprint('%s %s' % (__name__, f(3)))",
    "test_m.py": "import unittest, pkg.m\nclass T(unittest.TestCase):\n    def test(self): print(pkg.m.f(3))",
    "theirs/sitecustomize.py": "print('theirs')",
}


@pytest.mark.parametrize("version", ["2.7", "3.6", "3.8"])
@pytest.mark.parametrize("flags", [[], ["--standalone"]])
def test_an_older_python_runs_unmeasured_and_silent(project, version, flags):
    python = tools.find_interpreter(version) or tools.missing(f"Python {version}")
    project.write(OLD).instrument("pkg", "tool.py", *flags)
    for path, first in [(project.build, ""), (f"{project.build}:{project.root / 'theirs'}", "theirs\n")]:
        for command in (["tool.py"], ["-m", "tool"]):
            done = project.measured(*command, python=python, env={"PYTHONPATH": path})
            assert (done.stdout, done.stderr) == (first + "__main__ 6\n", "")
    assert project.measured("-m", "unittest", "test_m", python=python).stdout == "6\n"
    if version == "3.8":
        assert project.measured("tool.py", python=python).stdout == "__main__ 6\n"
    assert project.traces() == []


@pytest.mark.parametrize("broken", ["identify", "copies", "positions", "foreign", "recompiled", "scripts", "commands"])
def test_a_fault_in_the_runtime_does_not_reach_the_program(project, broken):
    script = "import os, m\nexec(open('m.py').read())\nos.system('echo ran')"
    project.write({"m.py": "print('ran', flush=True)", "main.py": script}).instrument()
    (project.build / "_py3tester" / "loading" / f"{broken}.py").write_text("raise RuntimeError('a fault')")
    assert project.measured("main.py").stdout == "ran\n" * 3


@pytest.mark.parametrize("version", ["3.9", "3.14"])
@pytest.mark.parametrize(
    "damage",
    [
        "__import__('shutil').rmtree('.py3tester')",
        "del sys.meta_path[0]; sys.path[:] = [it for it in sys.path if 'py3tester' not in it]",
        "os.path.basename = os.stat = os.open = os.readlink = None",
    ],
)
def test_a_program_that_pulls_the_rug_from_under_the_runtime_goes_on(project, damage, version):
    script = f"import os, sys\n{damage}\nimport m, subprocess\nexec(open('m.py').read())\nos.system('echo ran')"
    project.write({"m.py": "print('ran', flush=True)"}).instrument()
    assert project.measured("-c", script, python=tools.python(version)).stdout == "ran\n" * 3
