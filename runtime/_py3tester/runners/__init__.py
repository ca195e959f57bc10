"""Runners: hooks that record the outcome of each test. `watch` installs them."""
