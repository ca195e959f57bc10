"""Writes random programs into a project, with a driver that runs them all the same way each time."""

import os
import warnings

from . import tools

SEED, COUNT = int(os.environ.get("SEED", 1)), int(os.environ.get("PROGRAMS", 7))

HELPERS = """
    import contextlib, inspect, random, sys, traceback

    __all__ = ["ask", "items", "manager", "drive", "fuel"]
    chance, budget = random.Random(), [0]

    class Answer:
        def __init__(self, number):
            self.number, self.truth = number, chance.random() < 0.6
            self.raises, self.was_tested = chance.random() < 0.03, False
        def __repr__(self):
            return f"answer {self.number}"
        def __bool__(self):
            # Python 3.9 repeats a test in `(a and b) or c` or not, depending on the code's length.
            if not (self.was_tested and sys.version_info < (3, 10)):
                print("truth of", self.number)
            self.was_tested = True
            if self.raises:
                raise ValueError
            return self.truth

    def ask(number, *_):
        print("ask", number)
        if chance.random() < 0.03:
            raise KeyError
        return Answer(number)

    def fuel():
        budget[0] -= 1
        return budget[0] > 0

    def items(_):
        return (Answer(-it) for it in range(chance.randrange(3)))

    @contextlib.contextmanager
    def manager(_):
        try:
            with contextlib.suppress(KeyError):
                yield
        finally:
            print("exit")

    @contextlib.contextmanager
    def logged():
        try:
            yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [[it.name, it.lineno] for it in frames if "/programs/" in it.filename]
            # In warm code Python 3.11 blames an unbound read on the instruction before it.
            if isinstance(error, UnboundLocalError) and sys.version_info[:2] == (3, 11):
                ours[-1].pop()
            print(repr(error).split(" at 0x")[0], type(error.__context__), ours)

    def drive(function):
        for _ in range(3 * fuel()):
            with logged():
                result = function()
                while inspect.isgenerator(result) and result.gi_frame:
                    if chance.random() < 0.1:
                        result.throw(OSError)
                    next(result, None)

    def main():
        import glob, importlib, warnings
        warnings.simplefilter("ignore")
        for path in sorted(glob.glob("programs/*.py")):
            print(path)
            chance.seed(path)
            budget[0] = 200
            with logged():
                importlib.import_module(path[:-3].replace("/", "."))
"""


def compiles(path):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return bool(compile(path.read_text(), path.name, "exec"))
    except SyntaxError:
        return False


def write_programs(project, version):
    programs = project.write({"helpers.py": HELPERS, "programs/__init__.py": ""}).root / "programs"
    seed = SEED * 100 + tools.version_tuple(version)[1]
    project.run(tools.random_programs(), programs, seed, COUNT)
    # The generator's parser accepts a little more than CPython does.
    for path in programs.glob("printed*"):
        if not compiles(path):
            path.unlink()
    assert len(list(programs.glob("printed*"))) > COUNT / 3
