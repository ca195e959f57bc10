"""The letters with which a copy says what it records. `src/modes.rs` has the table."""

TIME = "t"
PER_TEST = "p"
CONDITIONS = "c"
PYTEST_ASSERTS = "a"
