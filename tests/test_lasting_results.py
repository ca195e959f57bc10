"""`affected` selects the tests that use a result which an earlier test, or a fixture, computed.

Each case is a module with a `get()` that keeps what `source.compute()` gave. Only the first test runs
`compute`. An edit to it must select the second test too, and not the test that has no use for it.
"""

import textwrap

import pytest

KEEPERS = {
    "dict": """
        _cache = {}
        def get():
            if "key" not in _cache:
                _cache["key"] = compute()
            return _cache["key"]
    """,
    "lazy_global": """
        _value = None
        def _load():
            global _value
            _value = compute()
        def get():
            if _value is None: _load()
            return _value
    """,
    "lru_cache": """
        import functools
        @functools.lru_cache(None)
        def inner(): return compute()
        def get(): return inner()
    """,
    "lru_cache_by_call": """
        import functools
        def inner():
            return compute()
        get = functools.lru_cache(None)(inner)
    """,
    "cached_behind_a_table": """
        import functools
        HANDLERS = []
        def handler(function):
            HANDLERS.append(function)
        @handler
        @functools.cache
        def _inner():
            return compute()
        def get():
            return HANDLERS[0]()
    """,
    "own_decorator": """
        def keep(function):
            results = {}
            def wrapper(*arguments):
                try:
                    return results[arguments]
                except KeyError:
                    return results.setdefault(arguments, function(*arguments))
            return wrapper
        @keep
        def get():
            return compute()
    """,
    "nonlocal": """
        def make():
            value = None
            def get():
                nonlocal value
                if value is None:
                    value = compute()
                return value
            return get
        get = make()
    """,
    "singleton": """
        class Single:
            _instance = None
            def __new__(cls):
                if cls._instance is None:
                    cls._instance = super().__new__(cls)
                    cls._instance.value = compute()
                return cls._instance
        def get():
            return Single().value
    """,
    "constructor": """
        class Engine:
            def __init__(self):
                self.value = compute()
        _engines = {}
        def get():
            engine = _engines.get("key")
            if engine is None:
                _engines["key"] = engine = Engine()
            return engine.value
    """,
    "lazy_attribute": """
        class Settings:
            def __init__(self):
                self._value = None
            @property
            def value(self):
                if self._value is None:
                    self._value = compute()
                return self._value
        settings = Settings()
        def get():
            Settings()
            return settings.value
    """,
    "cached_property_of_a_lazy_object": """
        import functools
        class Settings:
            @functools.cached_property
            def value(self):
                return compute()
        @functools.cache
        def settings():
            return Settings()
        def get():
            Settings()
            return settings().value
    """,
    "own_descriptor": """
        class stored:
            def __init__(self, function): self.function = function
            def __get__(self, instance, owner):
                value = instance.__dict__[self.function.__name__] = self.function(instance)
                return value
        class Settings:
            @stored
            def worth(self):
                return compute()
        settings = Settings()
        def get():
            return settings.worth
    """,
    "cache_class": """
        class Box:
            def __init__(self):
                self.things = {}
            def look(self, key):
                return self.things.get(key)
            def keep(self, key, value):
                self.things[key] = value
        box = Box()
        def get():
            if box.look("key") is None:
                box.keep("key", compute())
            return box.look("key")
    """,
    "alias": """
        class Table:
            rows = {}
            def get(self):
                rows = self.rows
                if not rows:
                    rows["key"] = compute()
                return rows["key"]
        def get():
            return Table().get()
    """,
    "default_argument": """
        def get(_seen=[]):
            if not _seen:
                _seen.append(compute())
            return _seen[0]
    """,
    "function_attribute": """
        def get():
            if not hasattr(get, "known"):
                get.known = compute()
            return get.known
    """,
    "handed_on": """
        _store = {}
        def fill(target):
            target["key"] = compute()
        def get():
            if not _store:
                fill(_store)
            return _store["key"]
    """,
    "other_file": """
        import holder
        def get():
            if holder.held is None:
                holder.held = compute()
            return holder.held
    """,
    "through_a_callback": """
        _made = {}
        def once(key, make):
            if key not in _made:
                _made[key] = make()
            return _made[key]
        def get():
            return once("key", compute)
    """,
    "cache_of_a_cache": """
        _inner, _outer = {}, {}
        def warm():
            if not _inner:
                _inner["key"] = compute()
        def get():
            if not _outer:
                _outer["key"] = _inner["key"]
            return _outer["key"]
    """,
    "late_import": """
        def get():
            import late
            return late.VALUE
    """,
    "module_getattr": """
        import sys
        def __getattr__(name):
            if name != "lazily":
                raise AttributeError(name)
            globals()[name] = compute()
            return globals()[name]
        def get():
            return sys.modules[__name__].lazily
    """,
}
# Any later test may reach these without naming them.
FOR_ALL = ("cached_behind_a_table", "module_getattr")
TESTS = """
    import unittest, keeper, source
    class T(unittest.TestCase):
        def test_0_warms(self): getattr(keeper, "warm", int)()
        def test_1_computes(self): self.assertEqual(keeper.get(), 1)
        def test_2_uses(self): self.assertEqual(keeper.get(), 1)
        def test_3_apart(self): source.apart()
"""
FILES = {
    ".gitignore": "__pycache__",
    "source.py": "def compute():\n    return 1\ndef apart():\n    return 0",
    "holder.py": "held = None",
    "late.py": "import source\nVALUE = source.compute()",
}


def selected_by_the_edit(project, *command):
    project.commit().tool("run", "--per-test", "--no-time", "--", "python", "-m", *command)
    project.edit("source.py", "return 1", "return 2")
    return {it.rpartition("_")[2] for it in project.tool("affected", "--since", "HEAD").stdout.split()}


@pytest.mark.parametrize("name", KEEPERS)
def test_a_kept_result(project, name):
    keeper = "from source import compute\n" + textwrap.dedent(KEEPERS[name])
    selected = selected_by_the_edit(project.write({**FILES, "keeper.py": keeper, "test_it.py": TESTS}), "unittest")
    assert selected >= {"computes", "uses"}
    assert "apart" not in selected or name in FOR_ALL


@pytest.mark.parametrize("name", ["dict", "lazy_global", "lru_cache", "singleton", "cache_class"])
def test_a_result_that_a_helper_of_the_tests_keeps(project, name):
    keeper = "from source import compute\n" + textwrap.dedent(KEEPERS[name])
    tests = TESTS.replace("import unittest, keeper, source", "import unittest, source; from . import keeper")
    project.write({**FILES, "tests/__init__.py": "", "tests/keeper.py": keeper, "tests/test_it.py": tests})
    assert selected_by_the_edit(project, "unittest") - {"warms"} == {"computes", "uses"}


def test_state_that_each_test_makes_or_resets_for_itself_selects_no_other(project):
    keeper = """
        class Parser:
            def __init__(self):
                self.known = {}
            def get(self, make):
                if "key" not in self.known:
                    self.known["key"] = make()
                return self.known["key"]
        class Shared:
            def parse(self, make):
                self.stack = []
                self.stack.append(make())
                return self.stack[0]
        shared = Shared()
    """
    tests = """
        import keeper, source
        def test_computes(): keeper.Parser().get(source.compute), keeper.shared.parse(source.compute)
        def test_apart(): keeper.Parser().get(source.apart), keeper.shared.parse(source.apart)
    """
    project.write({**FILES, "keeper.py": keeper, "test_it.py": tests})
    assert selected_by_the_edit(project, "pytest") == {"computes"}


@pytest.mark.parametrize("scope", ["session", "module", "class"])
def test_a_fixture_of_a_wider_scope_counts_for_its_users_alone(project, scope):
    conftest = f"""
        import pytest, source
        @pytest.fixture(scope="{scope}")
        def base(): return source.compute()
        @pytest.fixture
        def value(base): return base
        @pytest.fixture(scope="{scope}")
        def cleaned():
            yield
            source.compute()
    """
    tests = """
        import source
        class TestIt:
            def test_computes(self, value): ...
            def test_uses(self, value): ...
            def test_asks(self, request): request.getfixturevalue("base")
            def test_cleans(self, cleaned): ...
            def test_apart(self): source.apart()
            def test_last(self): ...
    """
    project.write({**FILES, "conftest.py": conftest, "test_it.py": tests})
    assert selected_by_the_edit(project, "pytest") - {"last"} == {"computes", "uses", "asks", "cleans"}


@pytest.mark.parametrize("runner", ["unittest", "pytest"])
def test_class_and_module_set_up_count_for_their_tests(project, runner):
    of_class = """
        import unittest, source
        class A(unittest.TestCase):
            @classmethod
            def setUpClass(cls): source.compute()
            def test_computes(self): ...
            def test_uses(self): ...
        class B(unittest.TestCase):
            def test_apart(self): source.apart()
    """
    of_module = """
        import unittest, source
        def setUpModule(): source.compute()
        class A(unittest.TestCase):
            def test_first(self): ...
        class B(unittest.TestCase):
            def test_second(self): ...
    """
    project.write({**FILES, "test_a.py": of_class, "test_b.py": of_module})
    assert selected_by_the_edit(project, runner) == {"computes", "uses", "first", "second"}


def test_a_module_that_registers_itself_counts_for_the_readers_of_the_register(project):
    files = {
        "core.py": "TABLE = {}\ndef enter(key, it):\n    TABLE[key] = it\ndef look(key):\n    return TABLE[key]",
        "plugin.py": "import core, source\ncore.enter('a', source.compute())",
        "test_a.py": "import plugin\ndef test_imports(): ...",
        "test_b.py": "import core\ndef test_uses(): assert core.look('a') == 1\ndef test_apart(): ...",
    }
    assert selected_by_the_edit(project.write({**FILES, **files}), "pytest") == {"imports", "uses"}
