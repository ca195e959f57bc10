"""A small shop, to show what py3tester reports."""
