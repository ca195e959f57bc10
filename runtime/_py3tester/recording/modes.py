"""The letters with which a copy says what it records. `src/modes.rs` has the table."""

TIME = "t"
PER_TEST = "p"
CONDITIONS = "c"
PYTEST_ASSERTS = "a"
FLAGS = "f"
# The lines come from code that lacks the probes which the build gave it.
NET = "n"
