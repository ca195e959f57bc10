import pytest

pytest.register_assert_rewrite("support")

from support.project import Project  # noqa: E402

collect_ignore = ["cases", "constructs", "programs", "formats", "node_modules", "scale", "support"]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path.resolve() / "project")


@pytest.fixture
def inventory(project):
    return project.copy("samples/inventory")
