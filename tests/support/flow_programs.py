"""Seeded programs with every kind of control flow, each of which runs only in part."""

import random

HELPERS = """
    import contextlib, importlib, inspect, pathlib, random, sys, warnings

    __all__ = ["ask", "act", "items", "stream", "pause", "manager", "drive", "number"]
    chance, fuel = random.Random(), [0]

    class OutOfFuel(BaseException):
        pass

    def act(*_):
        fuel[0] -= 1
        if fuel[0] < 0:
            raise OutOfFuel
        if chance.random() < FAILURES:
            raise chance.choice([KeyError, ValueError])

    def ask(*_):
        act()
        return chance.random() < 0.55

    def number():
        return chance.randrange(4)

    def items():
        while ask():
            yield

    class pause:
        def __await__(self):
            yield
            return ask()

    async def stream():
        while await pause():
            yield

    class manager(contextlib.suppress):
        async def __aenter__(self):
            pass
        async def __aexit__(self, *exception):
            return self.__exit__(*exception)

    def drive(function):
        for _ in range(chance.randrange(4)):
            with contextlib.suppress(Exception):
                result = function()
                while inspect.isgenerator(result) or inspect.iscoroutine(result):
                    result.send(None) if chance.random() >= FAILURES else result.throw(KeyError)

    FAILURES = float(sys.argv[1])
    sys.modules["helpers"] = sys.modules[__name__]
    warnings.simplefilter("ignore")
    for path in sorted(pathlib.Path("programs").glob("p*.py")):
        chance.seed(path.name)
        fuel[0] = 2000
        with contextlib.suppress(Exception, OutOfFuel):
            importlib.import_module(f"programs.{path.stem}")
"""

# coverage.py 7.18 fails an assertion of its own on some `with` statements in unreachable code.
WEED = """
    import pathlib, warnings
    from coverage.parser import PythonParser
    warnings.simplefilter("ignore")
    for path in pathlib.Path("programs").glob("p*.py"):
        parser = PythonParser(path.read_text())
        parser.parse_source()
        try:
            parser.arcs()
        except AssertionError:
            path.unlink()
"""

FIXED_TESTS = ["True", "False", "0", "ask() and False", "ask() or 1", "TYPE_CHECKING"]


class Generator:
    """With `crowded`, bodies may stand on their header's line."""

    def __init__(self, seed, crowded=False):
        self.random, self.crowded, self.names = random.Random(seed), crowded, 0

    def sometimes(self, chance=0.3):
        return self.random.random() < chance

    def test(self, place):
        if self.sometimes(0.06):
            return self.random.choice(FIXED_TESTS)
        choices = ["ask()"] * 4 + ["not ask()", "ask() and ask()", "(ask() or\n    ask())", "ask(\n) is None"]
        return self.random.choice(choices + ["await pause()"] * ("async" in place))

    def simple(self, place):
        choices = ["act()"] * 6 + ["x = ask()", "act(1,\n    2)", "pass", "x: int = 1", "assert ask() or 1"]
        choices += ["raise KeyError", "'text'"]
        choices += ["return", "return ask()", "return 1"] * ("def" in place)
        choices += ["break", "continue"] * 2 * ("loop" in place)
        choices += ["yield"] * 3 * ("generator" in place) + ["await pause()"] * 2 * ("async" in place)
        if "finally" in place:
            return self.random.choice([it for it in choices if not it.startswith(("raise", "return", "break", "cont"))])
        return self.random.choice(["...", "assert False"] if self.sometimes(0.03) else choices)

    def suite(self, header, depth, place):
        mark = self.random.choice(["  # pragma: no cover", "  # pragma: no branch"]) if self.sometimes(0.02) else ""
        text = f"{'    ' * depth}{header}:"
        place = place | {"finally"} if header == "finally" else place
        if self.crowded and self.sometimes():
            return f"{text} {self.simple(place)}{mark}\n"
        statements = [self.statement(depth + 1, place) for _ in range(self.random.choice([1, 1, 2, 3]))]
        # Which unreachable definitions keep their code depends on the compiler's table of constants.
        if header.startswith(("class", "@")) and depth < 2 and self.sometimes():
            statements.insert(0, self.definition(depth + 1))
        if header.startswith(("class", "@")) and self.sometimes(0.2):
            statements = [f"{'    ' * (depth + 1)}'''Text.'''\n", *statements[self.sometimes() :]]
        return f"{text}{mark}\n{''.join(statements)}"

    def statement(self, depth, place):
        kinds = [self.conditional] * 4 + [self.loop, self.attempt] * 2 + [self.managed, self.cases]
        if self.sometimes(0.15 + depth * 0.18):
            lines = [self.random.choice(["y: int", "global g"])] * self.sometimes(0.1) + [self.simple(place)]
            return "".join(f"{'    ' * depth}{line}\n" for line in lines)
        return self.random.choice(kinds)(depth, place)

    def clauses(self, headers, depth, place):
        return "".join(self.suite(header, depth, place) for header in headers if self.sometimes())

    def conditional(self, depth, place):
        first = self.suite(f"if {self.test(place)}", depth, place)
        return first + self.clauses([f"elif {self.test(place)}", "else"], depth, place)

    def loop(self, depth, place):
        headers = ["for x in items()", "for x in range(number())", f"while {self.test(place)} and ask()", "while ask()"]
        headers += ["async for x in stream()"] * 3 * ("async" in place)
        if self.sometimes(0.1) and "finally" not in place:
            body = self.statement(depth + 1, place | {"loop"})
            indent = "    " * depth
            return f"{indent}while True:\n{indent}    if ask():\n{indent}        raise KeyError\n{body}"
        first = self.suite(self.random.choice(headers), depth, place | {"loop"})
        return first + self.clauses(["else"], depth, place)

    def attempt(self, depth, place):
        if self.sometimes(0.1):
            handler = self.suite("except* KeyError", depth, {"finally"})
            return self.suite("try", depth, place) + handler + self.clauses(["else", "finally"], depth, place)
        text = self.suite("try", depth, place)
        handlers = self.clauses(["except KeyError", "except ValueError as error", "except Exception"], depth, place)
        if handlers:
            return text + handlers + self.clauses(["else", "finally"], depth, place)
        return text + self.suite("finally", depth, place)

    def managed(self, depth, place):
        items = self.random.choice(["manager()", "manager(KeyError)", "(manager(),\n    manager(KeyError) as x)"])
        return self.suite(f"{'async ' * ('async' in place and self.sometimes())}with {items}", depth, place)

    def cases(self, depth, place):
        headers = ["case 1 | 2", "case int() if number()", self.random.choice(["case _", "case x"])]
        cases = self.suite("case 0", depth + 1, place) + self.clauses(headers, depth + 1, place)
        return f"{'    ' * depth}match number():\n{cases}"

    def definition(self, depth):
        self.names += 1
        if self.sometimes(0.2):
            return self.suite(f"class C{self.names}", depth, set())
        kind = self.random.choice(["plain", "plain", "generator", "async"])
        header = f"@drive\n{'    ' * depth}{'async ' * (kind == 'async')}def f{self.names}()"
        return self.suite(header, depth, {"def", kind})

    def program(self):
        start = "from __future__ import annotations\n" * self.sometimes(0.1)
        start += "from typing import TYPE_CHECKING\nfrom helpers import *\n"
        return start + "".join(self.definition(0) for _ in range(3)) + self.statement(0, set())


def write_programs(project, seeds, python, crowded=False):
    """`helpers.py CHANCE` runs them; at that chance, each call raises an exception."""
    programs = {f"programs/p{seed}.py": Generator(seed, crowded).program() for seed in seeds}
    settings = "[run]\nbranch = true\nsource = programs"
    project.write({**programs, "helpers.py": HELPERS, "weed.py": WEED, ".coveragerc": settings})
    project.plain("weed.py", python=python)
