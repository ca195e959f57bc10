"""One test fails and one breaks, on purpose: `Stock.take` checks nothing."""

import unittest

from shop.prices import discounted, ways_to_pay
from shop.stock import Stock


class Prices(unittest.TestCase):
    def test_members_pay_less(self):
        self.assertEqual(discounted(200, is_member=True), 180)

    def test_ways_to_pay(self):
        self.assertEqual(ways_to_pay(20_000, [1, 2]), 10_001)

    @unittest.skip("no vouchers yet")
    def test_vouchers(self):
        self.assertEqual(discounted(200, is_member=False), 150)


class Shelves(unittest.TestCase):
    def test_stock_never_goes_negative(self):
        stock = Stock()
        stock.add("tea", 1)
        self.assertEqual(stock.take("tea", 2), 0)

    def test_unknown_item(self):
        self.assertEqual(Stock().take("coffee", 1), 0)
