"""Recorded projects of a certain shape, for the tests of reports."""

from .project import Project


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def large_project(folder):
    """Three folders of 20 files under `src/app`. Later files miss more, and `web` misses the most."""
    files = {"src/app/main.py": "import glob, runpy\nfor it in glob.glob('src/app/*/*.py'):\n    runpy.run_path(it)\n"}
    for weight, name in enumerate(["cli", "db", "web"], 1):
        for number in range(20):
            source = f"class Thing{name.title()}{number}:\n    def used(self):\n        return 1\n"
            source += "".join(f"def spare_{it}():\n    return {'1 + ' * 30}1\n" for it in range(weight * number))
            source += f"Thing{name.title()}{number}().used()\n"
            files[f"src/app/{name}/a_rather_long_module_name_{number}.py"] = source
    project = Project(folder.resolve()).write(files)
    project.tool("run", "--target", "src", "--", "python", "src/app/main.py")
    return project


def failing_suite(project):
    """300 failures: 200 raised at one place, 90 with similar messages, and 10 that share nothing."""
    bodies = [f"m.look_up('key{it}')" for it in range(200)]
    bodies += [f"self.assertEqual({it}, -1)" for it in range(90)]
    bodies += [f"self.fail('reason {it}')" for it in "abcdefghij"]
    tests = "".join(f"    def test_{number:03}(self):\n        {body}\n" for number, body in enumerate(bodies))
    header = "import m, unittest\nclass T(unittest.TestCase):\n"
    project.write({"m.py": "def look_up(key):\n    return {}[key]\n", "test_m.py": header + tests})
    project.tool("run", "--", "python", "-m", "unittest", status=1)
    return project
