"""Code of a measured file counts whoever compiles it, and runs as it would have."""

import pytest
from support import tools
from support.comparing import same_as_plain
from support.project import MODES

CHECKERS = ("pytest==9.2.0", "typeguard==4.7.0", "beartype==0.23.1", "jaxtyping==0.3.11", "inline-snapshot==0.38.0")
EVERYTHING, FLAGS = MODES["everything"], MODES["flags"]

TYPED = '''
    """A module."""
    from __future__ import annotations
    from typing import Iterator, overload
    LIMIT: int = 3  # hits: 1
    def sign(x: int) -> int:
        """A function."""
        if x > 0 and x < LIMIT:  # hits: 3
            y: int = x or 1  # hits: 2
            return y  # hits: 2
        elif x == 7:
            return 7  # hits: 0
        return x and -1  # hits: 1
    def count(n: int) -> Iterator[int]:
        n += 1  # hits: 1
        n -= 1  # hits: 1
        while n:
            yield n  # hits: 2
            n -= 1
    def pause() -> Iterator[None]:
        yield  # hits: 1
    list(pause())
    def nothing(x: int) -> int:
        if x:
            x += 1  # hits: 1
    class Box:
        @overload
        def get(self, x: str) -> str: ...
        def get(self, x: int) -> int:
            return x  # hits: 1
'''
USE = """
import app.m as m
print(m.__doc__, m.sign.__doc__, m.sign(1), m.sign(2), m.sign(-5), list(m.count(2)), m.Box().get(1))
for wrong in (lambda: m.sign("a"), lambda: m.nothing(1)):
    try: wrong()
    except Exception as error: print(type(error).__name__)
"""
HOOKS = {
    "typeguard": "import typeguard; typeguard.install_import_hook('app')",
    "beartype": "import beartype.claw; beartype.claw.beartype_package('app')",
    "jaxtyping": "import jaxtyping; jaxtyping.install_import_hook('app', 'beartype.beartype')",
}


def assert_no_bytecode_has_probes(project):
    saved = [it for it in project.root.rglob("*.pyc") if project.build not in it.parents]
    assert saved and not any(b"py3tester" in it.read_bytes() for it in saved)


@pytest.mark.parametrize(("hook", "flags"), [*((it, []) for it in HOOKS), ("typeguard", EVERYTHING)])
def test_a_type_checkers_import_hook_composes_with_ours(project, hook, flags):
    python = tools.environment("3.11", *CHECKERS)
    project.write({"app/__init__.py": "", "app/m.py": TYPED, "use.py": HOOKS[hook] + USE})
    # The second time the hook answers from its cache, and the third time so do we.
    for turn in range(3):
        project.instrument("app", *flags)
        if turn == 1:
            for cached in project.build.glob("*/cache/*"):
                cached.unlink()
        done = (
            same_as_plain(project, "use.py", python=python) if not turn else project.measured("use.py", python=python)
        )
        assert done.stdout.count("Error") + done.stdout.count("Violation") == 2
        project.assert_marked_hits("app/*.py")
    assert_no_bytecode_has_probes(project)


def test_a_dependencys_own_hook_costs_nothing(project):
    dependency = "from beartype.claw import beartype_this_package\nbeartype_this_package()"
    project.write({"dep/__init__.py": dependency, "m.py": "x: int = 'a'  # hits: 1"}).instrument("m.py")
    same_as_plain(project, "-c", "import dep, m", python=tools.environment("3.11", *CHECKERS))
    project.assert_marked_hits()


@pytest.mark.parametrize(
    "hook", ["import beartype.claw; beartype.claw.beartype_all()", "import typeguard; typeguard.install_import_hook()"]
)
def test_a_hook_on_every_module_leaves_the_runtime_working(project, hook):
    project.write({"m.py": "def f(x: int) -> int:\n    return x  # hits: 1\nprint(f(1))"}).instrument()
    same_as_plain(project, "-c", f"{hook}; import m", python=tools.environment("3.11", *CHECKERS))
    project.assert_marked_hits()
    assert project.report()["warnings"] == []


@pytest.mark.parametrize("flags", [[], EVERYTHING])
def test_functions_under_typechecked_are_counted(project, flags):
    source = TYPED.replace("\n    def ", "\n    @typechecked\n    def ").replace(
        "    class", "    @typechecked\n    class"
    )
    source = source.replace("    LIMIT:", "    from typeguard import typechecked\n    LIMIT:")
    nested = """
    def outer(k):
        def other(): ...
        @typechecked
        def inner(x: int) -> int:
            return x + k  # hits: 1
        return inner(1)  # hits: 1
    outer(1)
    """
    project.write({"app/__init__.py": "", "app/m.py": source + nested}).instrument(*flags)
    done = same_as_plain(project, "-c", USE, python=tools.environment("3.11", *CHECKERS))
    assert done.stdout.count("TypeCheckError") == 2
    project.assert_marked_hits("app/*.py")
    assert project.report()["not_measured"] == []


SUBJECT = """
    import sys
    def f(x):
        while x - 1 > 0 or not x:  # hits: 1
            return 0  # hits: 0
        return x - 1, sys._getframe().f_lineno  # hits: 1
    if f: print(f(1))  # hits: 1
"""
LOADER = """
import ast, importlib.abc, importlib.util, marshal, os
from importlib.machinery import SourceFileLoader
class Edit(ast.NodeTransformer):
{edit}
def edited(data, path):
    return compile(ast.fix_missing_locations(Edit().visit(ast.parse(data))), path, "exec")
class Loader({base}):
{method}
spec = importlib.util.spec_from_file_location("m", "m.py", loader=Loader({arguments}))
spec.loader.exec_module(importlib.util.module_from_spec(spec))
"""
COMPILES = " def source_to_code(self, data, path, *_): return edited(data, path)"


def loader(method=COMPILES, edit=" pass", base="SourceFileLoader"):
    arguments = "'m', os.path.abspath('m.py')" if base == "SourceFileLoader" else ""
    return LOADER.format(method=method, edit=edit, base=base, arguments=arguments)


LOADERS = {
    "text": loader(
        " def source_to_code(self, data, path, *_): return compile(data.replace(b'1,', b'100,'), path, 'exec')"
    ),
    "a header": loader(
        " def source_to_code(self, data, *rest): return super().source_to_code(b'y = 1\\n' + data, *rest)"
    ),
    "get_data": loader(
        " def get_data(self, path):\n  data = super().get_data(path)\n"
        "  return data.replace(b'1,', b'2,') if path.endswith('.py') else data"
    ),
    "every call": loader(
        edit=" def visit_Call(self, node):\n  self.generic_visit(node)\n"
        "  return ast.Subscript(ast.Tuple([ast.parse('print(0)').body[0].value, node], ast.Load()),"
        " ast.Constant(1), ast.Load())"
    ),
    "every operator": loader(edit=" def visit_Sub(self, node): return ast.Mod()"),
    "a block around each body": loader(
        edit=" def visit_FunctionDef(self, node):\n"
        "  node.body = [ast.Try(node.body, [], [], ast.parse('print(9)').body)]\n  return node"
    ),
    "a cache of its own": loader(
        " def get_code(self, name):\n"
        "  if not os.path.exists('own.pyc'):\n"
        "   with open('own.pyc', 'wb') as file: marshal.dump(super().get_code(name), file)\n"
        "  with open('own.pyc', 'rb') as file: return marshal.load(file)"
    ),
    "from scratch": loader(
        " def exec_module(self, module):\n  with open('m.py') as file: code = edited(file.read(), 'm.py')\n"
        "  exec(code, vars(module))",
        edit=" def visit_Module(self, node): node.body += ast.parse('print(2)').body; return node",
        base="importlib.abc.Loader",
    ),
}


@pytest.mark.parametrize(("version", "flags"), [("3.9", []), ("3.15", EVERYTHING)])
@pytest.mark.parametrize("name", LOADERS)
def test_any_loader_edits_the_original_and_the_result_is_counted(project, name, version, flags):
    project.write({"m.py": SUBJECT, "load.py": LOADERS[name]}).instrument("m.py", *flags)
    same_as_plain(project, "load.py", python=tools.python(version))
    project.assert_marked_hits()
    assert not any(b"py3tester" in it.read_bytes() for it in project.root.glob("[!.]*/*.pyc"))


@pytest.mark.parametrize(
    "script",
    [
        loader(edit=" def visit_While(self, node): return None"),
        loader(" def get_code(self, name): return super().get_code(name).replace(co_stacksize=99, co_firstlineno=2)"),
    ],
    ids=["removes a statement", "edits bytecode"],
)
def test_edits_that_leave_no_room_for_probes_are_named(project, script):
    project.write({"m.py": SUBJECT, "load.py": script}).instrument("m.py")
    same_as_plain(project, "load.py", python=tools.python("3.11"))
    assert "another tool compiled it" in project.report()["not_measured"][0]["reason"]


SETTINGS = """
    A = 1  # hits: 1
    def f(x: A):
        return x + 1  # hits: 1
    B = f(1), f.__annotations__, f.__code__.co_filename  # hits: 1
"""
PREPARE = """import ast, marshal, os, pathlib, py_compile, runpy, sys, zipfile
text, names = pathlib.Path('m.py').read_text(), {}"""
WAYS = {
    "text": "exec(compile(text, 'm.py', 'exec'), names)",
    "bytes": "exec(compile(text.encode(), os.path.abspath('m.py'), 'exec'), names)",
    "a tree": "exec(compile(ast.parse(text), 'm.py', mode='exec'), names)",
    "no compile": "exec(text, names)",
    "a made-up name": "exec(compile(text, '<settings>', 'exec'), names)",
    "locals apart": "exec(compile(text, 'm.py', 'exec'), {}, names)",
    "no built-ins": "names['__builtins__'] = {}; exec(compile(text, 'm.py', 'exec'), names)",
    "optimised": "exec(compile(text, 'm.py', 'exec', optimize=2), names)",
    "eval": "eval(compile(text, 'm.py', 'exec'), names)",
    "its result used": "print((lambda: exec(compile(text, 'm.py', 'exec'), names))())",
    "text, its result used": "print((lambda: exec(pathlib.Path('m.py').read_text(), names))())",
    "saved first": "exec(marshal.loads(marshal.dumps(compile(text, 'm.py', 'exec'))), names)",
    "run_path": "names = {k: v for k, v in runpy.run_path('m.py').items() if k[:5] != '__bui'}",
    "a zip file": "zipfile.PyZipFile('z.zip', 'w').write('m.py'); sys.path[0] = 'z.zip'; import m; names['B'] = m.B",
    "bytecode alone": "py_compile.compile('m.py', 'only.pyc'); import only; names['B'] = only.B",
}


@pytest.mark.parametrize("version", ["3.9", "3.14"])
@pytest.mark.parametrize("way", WAYS)
def test_a_file_that_is_run_without_import_is_counted(project, way, version):
    future = "from __future__ import annotations\n" * (way in ("text", "no compile", "locals apart"))
    script = f"""{future}{PREPARE}
{WAYS[way]}
print(sorted(names), names['B'])"""
    project.write({"m.py": SETTINGS, "run.py": script}).instrument("m.py")
    same_as_plain(project, "run.py", python=tools.python(version))
    project.assert_marked_hits()


@pytest.mark.parametrize("version", ["3.9", "3.12", "3.15"])
@pytest.mark.parametrize("tool", [["pdb", "-c", "continue"], ["cProfile", "-o", "out"], ["trace", "--count"]])
def test_a_script_under_a_debugger_or_profiler_is_counted(project, tool, version):
    project.write({"m.py": SUBJECT}).instrument("m.py")
    assert "(0, 5)" in project.measured("-m", *tool, "m.py", python=tools.python(version), input="quit\ny\n").stdout
    project.assert_marked_hits()


@pytest.mark.parametrize(
    "recompile",
    [
        "exec(compile(ast.parse(source), '<ast>', 'exec'), f.__globals__, names)",
        "exec(source, f.__globals__, names)",
        "exec(compile(ast.increment_lineno(ast.parse(source), 2), inspect.getfile(f), 'exec'), f.__globals__, names)",
    ],
)
def test_a_function_recompiled_from_its_own_text_is_counted(project, recompile):
    decorator = f"""
        import ast, inspect
        def doubled(f):
            source, names = inspect.getsource(f).replace("@doubled", "").replace("+ 1", "+ 2"), {{}}
            {recompile}
            return names[f.__name__]
    """
    source = "from tool import doubled\n\n@doubled\ndef f(x):\n    x += 5  # hits: 1\n    return x + 1\nprint(f(0))"
    project.write({"tool.py": decorator, "m.py": source}).instrument("m.py")
    assert same_as_plain(project, "-c", "import m").stdout == "7\n"
    assert project.report().hits() == {1: 1, 4: 1, 5: 1, 6: 1, 7: 1}


def test_a_file_that_runs_a_statement_at_a_time_is_named(project):
    script = """
        import ast
        for statement in ast.parse(open("m.py").read()).body:
            exec(compile(ast.Module([statement], []), "m.py", "exec"))
    """
    project.write({"m.py": SUBJECT, "run.py": script}).instrument("m.py")
    same_as_plain(project, "run.py", python=tools.python("3.11"))
    assert "a part at a time" in project.report()["not_measured"][0]["reason"]


@pytest.mark.parametrize("version", ["3.11", "3.14"])
@pytest.mark.parametrize("door", [*LOADERS, "bytes", "no compile", "a made-up name", "eval", "run_path", "a zip file"])
def test_without_counts_every_door_shows_what_ran(project, door, version):
    script = LOADERS.get(door) or f"{PREPARE}\n{WAYS[door].replace('m.B', 'm')}"
    project.write({"m.py": SUBJECT, "run.py": script}).instrument("m.py", *FLAGS)
    same_as_plain(project, "run.py", python=tools.python(version))
    report = project.report()
    assert (report.hits(), report["not_measured"]) == ({1: 1, 2: 1, 3: 1, 4: 0, 5: 1, 6: 1}, [])


def test_edits_that_leave_no_room_for_probes_are_counted_by_line_events(project):
    script = loader(" def get_code(self, name): return super().get_code(name).replace(co_name='<module>', co_flags=64)")
    project.write({"m.py": SUBJECT, "load.py": script}).instrument("m.py")
    same_as_plain(project, "load.py", python=tools.python("3.13"))
    report = project.report()
    assert (report.hits()[4], report.lines()[5].get("lower_bound"), report["not_measured"]) == (0, True, [])


def test_code_that_is_only_compiled_stays_plain_and_uncounted(project):
    script = """
        import compileall, dis, pkgutil
        dis.dis(compile(open("m.py").read(), "m.py", "exec").co_code)
        print(pkgutil.get_loader("m").get_code("m").co_names)
        compileall.compile_file("m.py", quiet=1)
        exec(compile("print('generated')", "m.py", "exec"))
        exec(compile("\\n" * 20 + "def f(x): return 5\\nprint(f(2))", "m.py", "exec"))
    """
    project.write({"m.py": SUBJECT, "look.py": script}).instrument("m.py", "look.py")
    same_as_plain(project, "look.py", python=tools.python("3.11"))
    report = project.report()
    assert (report.file()["loaded"], report["not_measured"]) == (False, [])
    assert_no_bytecode_has_probes(project)


@pytest.mark.parametrize("version", ["3.9", "3.11", "3.13", "3.15"])
def test_compile_and_exec_pass_for_the_built_ins(project, version):
    script = """
        import copy, inspect, os, pickle, sys, traceback
        for it in (compile, exec, os.system):
            print(it, it.__name__, it.__doc__, inspect.isbuiltin(it), inspect.signature(it), pickle.dumps(it))
            assert copy.deepcopy(it) is it
        def caller(secret=1):
            exec("print(secret, sys._getframe(1).f_code.co_name)")
            exec(compile(open("m.py").read(), "m.py", "exec"))
        for wrong in (caller, lambda: exec(), lambda: exec(1), lambda: [exec("1 +")]):
            try: wrong()
            except Exception: print(traceback.format_exc())
        if sys.version_info >= (3, 11):
            try: compile("(", "x", "exec")
            except SyntaxError: print(traceback.format_exc())
        def returns(secret=2):
            sys.stdin.read
            return exec("x: int = secret; secret = 3; print(x, __builtins__)"), secret
        print(returns(), exec("pass"), list(map(exec, ["pass"])))
    """
    source = "print(secret, sys._getframe(1).f_code.co_name)  # hits: 1\nraise AttributeError('mine')"
    project.write({"m.py": source, "run.py": script}).instrument("m.py")
    same_as_plain(project, "run.py", python=tools.python(version))
    project.assert_marked_hits()


TESTS = """
    def test_one():
        x = 1  # hits: 1
        assert (x, "pytest warns of this")
        assert x + 1 == 3 or not x  # hits: 1
"""
PLUGINS = {
    "reads the cache": """
        plain = rewrite._read_pyc
        rewrite._read_pyc = lambda source, pyc, trace=print: plain(source, pyc, trace)
    """,
    "edits the tree": """
        plain = rewrite.rewrite_asserts
        def more(tree, *rest):
            plain(tree, *rest)
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and node.value == 3: node.value = 4
        rewrite.rewrite_asserts = more
    """,
}


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_may_wrap_pytests_rewriter(project, plugin):
    wrapper = "\n        import ast\n        from _pytest.assertion import rewrite" + PLUGINS[plugin]
    project.write({"wrapper.py": wrapper, "test_m.py": TESTS})
    command = ("-m", "pytest", "-p", "wrapper", "-q", "--tb=line")
    environment = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": 1}
    # The first run fills pytest's cache.
    project.plain(*command, status=1, env=environment)
    plain = project.plain(*command, status=1, env=environment).stdout
    project.instrument("test_m.py")
    assert project.measured(*command, status=1, env=environment).stdout.splitlines()[:-1] == plain.splitlines()[:-1]
    project.assert_marked_hits("test_m.py")
    assert_no_bytecode_has_probes(project)


def test_inline_snapshot_finds_its_calls_in_a_measured_test(project):
    tests = "from inline_snapshot import snapshot\ndef test_one():\n    assert 1 + 1 == snapshot()  # hits: 1\n"
    project.write({"test_m.py": tests}).instrument("test_m.py")
    python = tools.environment("3.11", *CHECKERS)
    project.measured("-m", "pytest", "--inline-snapshot=create", python=python, env={"CI": ""}, status=None)
    assert "snapshot(2)" in project.read("test_m.py")
    project.assert_marked_hits()


def test_a_profile_and_a_debugger_of_some_text_see_nothing_of_ours(project):
    script = """
        import cProfile, pdb, pstats
        print(sorted(pstats.Stats(cProfile.Profile().run("len('')")).stats)[0][1:])
        pdb.run("print(1)")
    """
    project.write({"m.py": script}).instrument()
    same_as_plain(project, "m.py", python=tools.python("3.11"), input="continue\n")
