"""The letters with which a copy says what each counter is. `src/plan.rs` has the table."""

# Its probe takes the time from it.
READS_CLOCK = "tTFG"
# It starts a function or a loop's turn, and has a table of times and one of callers.
HAS_TABLES = "CTFGS"
# It is hit at most once each time that its module runs.
ONCE = "oO"
# No probe of this copy has it.
UNUSED = "-"
