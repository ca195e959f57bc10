"""Runners: hooks that record the outcome of each test. Every process imports this table."""

# The module that is awaited, then ours that hooks it, and the function there.
HOOKS = (
    ("unittest", "runners.unittest_hooks", "hook_unittest"),
    ("nose2.result", "runners.unittest_hooks", "hook_nose2"),
    ("testtools.testresult.real", "runners.unittest_hooks", "hook_testtools"),
    ("twisted.trial.reporter", "runners.unittest_hooks", "hook_trial"),
    ("zope.testrunner.runner", "runners.unittest_hooks", "hook_zope"),
    ("django.core.management", "runners.exits", "hook_django"),
    ("doctest", "runners.doctest_hooks", "hook_doctest"),
    ("_pytest.config", "runners.pytest_hooks", "hook_config"),
    ("_pytest.config", "pytest_cov", "hook_config"),
)
