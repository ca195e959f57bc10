import unittest

import crunch


class Crunch(unittest.TestCase):
    def test_primes(self):
        self.assertEqual(crunch.primes_below(1_000_000), 78_498)

    def test_edit_distance(self):
        self.assertEqual(crunch.edit_distance("kitten" * 120, "sitting" * 120), 360)

    def test_queens(self):
        self.assertEqual(crunch.queens(9), 352)
