"""In the original py3tester's style: `Tally` is used without being imported."""

import unittest

import py3tester

__test_target__ = "lib.tally"


class Adding(unittest.TestCase):
    def test_add_all(self):
        self.assertEqual(Tally().add_all(range(1000)), 499_500)  # noqa: F821


if __name__ == "__main__":
    py3tester.main()
