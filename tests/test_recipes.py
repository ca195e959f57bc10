"""What can be checked of the workflow and the CI recipes without the services that run them."""

import os
import re

import pytest
import yaml
from support import tools
from support.project import clean_environment

WORKFLOW = (tools.REPOSITORY / ".github" / "workflows" / "ci.yml").read_text()
GITHUB, GITLAB, AIR_GAPPED = (
    tools.code_block_under("docs/recipes.md", it) for it in ("GitHub Actions", "GitLab", "An air-gapped runner")
)


@pytest.fixture
def passing(project):
    return project.copy("samples/original_style")


def shell(project, commands, status=0, **variables):
    path = os.pathsep.join([str(tools.BINARY.parent), clean_environment()["PATH"]])
    return project.run("sh", "-ec", commands, env={"PATH": path, **variables}, status=status).stdout


@pytest.mark.parametrize(
    ("schema", "text"),
    [("github-workflows", WORKFLOW), ("github-workflows", GITHUB), ("gitlab-ci", GITLAB)],
    ids=["workflow", "github", "gitlab"],
)
def test_it_fits_the_schema_and_a_misspelt_one_does_not(project, schema, text):
    misspelt = text.replace("steps:", "step:").replace("artifacts:", "artefacts:")
    project.write({"right.yml": text, "wrong.yml": misspelt})
    command = ("-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", "right.yml", "wrong.yml")
    errors = project.plain(*command, status=1).stdout
    assert "wrong.yml::" in errors and "right.yml" not in errors


def test_the_recipe_uses_the_same_actions_as_the_workflow():
    ours, recommended = (set(re.findall(r"uses: (\S+)", it)) for it in (WORKFLOW, GITHUB))
    assert recommended == ours


def test_the_commands_for_github(passing):
    steps = yaml.safe_load(GITHUB)["jobs"]["tests"]["steps"]
    run, gate = (it["run"] for it in steps if it.get("run", "").startswith("py3tester"))
    passing.commit().git("update-ref", "refs/remotes/origin/main", "HEAD")
    variables = {"GITHUB_STEP_SUMMARY": passing.root.parent / "step_summary_1", "GITHUB_BASE_REF": "main"}

    passing.write({"lib/tally.py": passing.read("lib/tally.py") + "RUNS = True\n", "../step_summary_1": ""})
    shell(passing, run + gate, **variables)
    assert "lib/tally.py" in passing.read("../step_summary_1")
    assert "</html>" in passing.read(steps[-1]["with"]["path"])

    passing.write({"lib/tally.py": passing.read("lib/tally.py") + "def untested():\n    return 1\n"})
    shell(passing, run, **variables)
    shell(passing, gate, status=2, **variables)


def test_the_commands_for_gitlab(passing):
    job = yaml.safe_load(GITLAB)["test"]
    output = shell(passing, job["script"][-1])
    totals = passing.report()["totals"]
    # GitLab takes the last match, and the first number in it.
    shown = re.findall(job["coverage"].strip("/"), output)[-1].split("%")[0]
    assert float(shown) == pytest.approx(totals["percent"], abs=1)
    reports = job["artifacts"]["reports"]
    assert "<testcase" in passing.read(reports["junit"])
    assert 'filename="lib/tally.py"' in passing.read(reports["coverage_report"]["path"])


def test_the_commands_for_an_air_gapped_runner(passing):
    assert shell(passing, AIR_GAPPED).endswith("88% (8/9) coverage.\n")
