"""The HTML report, in a real browser."""

import pytest
from support.browser import Browser

pytestmark = pytest.mark.xdist_group("html")


@pytest.fixture(scope="module")
def chromium():
    with Browser() as browser:
        yield browser


@pytest.fixture
def show(chromium):
    """Opens a project's report, and afterwards checks that the page was silent and offline."""

    def show(project, fragment=""):
        project.tool("report", "--format", "html", "--output", "report.html")
        chromium.get((project.root / "report.html").as_uri() + fragment)
        return chromium

    chromium.emulate()
    chromium.requests()
    yield show
    assert chromium.get_log("browser") == []
    assert [it for it in chromium.requests() if not it.startswith("data:") and "/report.html" not in it] == []


@pytest.fixture
def shop(inventory):
    inventory.tool("run", "--branch", "--conditions", "--per-test", "--", "python", "-m", "unittest", status=1)
    return inventory


def test_the_overview_sorts_and_filters(show, shop):
    page = show(shop)
    assert "Some tests did not pass." in page.one("h1").text
    assert len(page.all("#failures .test")) == 2
    page.one("#files th button", "Cover").click()
    assert page.texts("#files tbody a")[0] == "shop/stock.py"
    page.one("#files th button", "Time").click()
    assert page.texts("#files tbody a")[0] == "shop/prices.py"
    page.press("/")
    page.press("stock")
    assert page.texts("#files tbody a") == ["shop/stock.py"]


def test_the_map_and_the_slowest_lead_to_the_source_and_back(show, shop):
    page = show(shop)
    prices, stock = (page.one(".treemap a", name).size for name in ("prices.py", "stock.py"))
    assert prices["width"] * prices["height"] / (stock["width"] * stock["height"]) == pytest.approx(8 / 10, 0.05)
    page.one(".treemap a", "stock.py").click()
    page.one(".file-title", "shop/stock.py")
    page.back()
    page.one("#slowest a", "ways[amount]").click()
    assert "39,999" in page.one("#L12.current").text
    page.back()
    page.one("#slowest a", "test_ways_to_pay").click()
    page.one(".test.current", "test_ways_to_pay")


def test_a_traceback_leads_to_its_line(show, shop):
    page = show(shop, "#tests")
    page.one("#view summary", "test_unknown_item").click()
    page.one("#view pre a", "stock.py").click()
    assert "self.counts[item] -= count" in page.one("#L14.current").text
    page.back()
    page.one("#view button", "Skipped").click()
    assert ["no vouchers yet" in it for it in page.texts("#view summary")] == [True]


def test_the_source_view(show, shop):
    page = show(shop, "#file=shop/stock.py")
    assert "the condition was never true" in page.one("#L9.partial").text
    assert page.texts("#L10.missed .keyword") == ["raise"]
    for key, line in [("n", 9), ("n", 10), ("p", 9)]:
        page.press(key)
        page.one(f"#L{line}.current")
    assert page.current_url.endswith("#file=shop/stock.py&line=9")
    sign = "return getComputedStyle(document.querySelector(arguments[0] + ' .sign'), '::before').content"
    assert len({page.execute_script(sign, it) for it in ("#L9", "#L10", "#L11")}) == 3


def test_heat_conditions_and_tests_per_line(show, shop):
    page = show(shop, "#file=shop/prices.py")
    page.one("#L5")
    notes = [it.get_attribute("textContent") for it in page.all("#L5 .note")]
    assert notes == [f"columns {it}: never false" for it in ("31\u201356", "31\u201339", "45\u201356")]
    assert "".join(page.texts("#L5 mark")).replace(" ", "") == "is_memberandcents>=100"
    colours = lambda: {page.one(it).value_of_css_property("background-color") for it in ("#L12", "#L13")}  # noqa: E731
    assert len(colours()) == 1
    page.one("#view button", "Time").click()
    assert len(colours()) == 2
    page.one("#L12 button").click()
    page.one(".line-tests a", "test_ways_to_pay").click()
    page.one(".by-test")
    assert page.texts(".by-test .number") == ["9", "10", "11", "12", "13"]


def test_without_scripts_the_summary_and_the_table_show(show, shop, chromium):
    chromium.emulate(scripts=False)
    page = show(shop)
    assert page.texts("#files tbody a") == ["shop/__init__.py", "shop/prices.py", "shop/stock.py"]
    assert "91%" in page.one(".cards").text


@pytest.mark.parametrize("fragment", ["", "#tests", "#file=shop/prices.py"])
def test_a_dark_phone(show, shop, chromium, fragment):
    chromium.emulate(width=375, scheme="dark")
    page = show(shop, fragment)
    page.one("#view .panel" if fragment else "#files")
    assert page.execute_script("return document.documentElement.scrollWidth") <= 375
    dark = page.one("body").value_of_css_property("background-color")
    page.one("#theme").click()
    assert (dark, page.one("body").value_of_css_property("background-color")) == (
        "rgba(15, 18, 23, 1)",
        "rgba(246, 247, 249, 1)",
    )


def test_users_text_stays_text_and_warnings_show(show, project):
    markup = "</script><!--<script><img src=x onerror=alert(1)>«script»"
    name = "<img src=y>&#%41 'é\".py"
    tests = f"""
        import runpy, unittest
        class T(unittest.TestCase):
            def id(self): return {markup!r}
            def test(self): runpy.run_path({name!r})
    """
    project.write({name: f"raise OSError({markup!r})", "test_it.py": tests, "bad.py": "def ("})
    project.tool("run", "--", "python", "-m", "unittest", status=1)
    page = show(project.write({name: "edited = 1"}))
    assert ["stale" in page.one(".warning").text, "bad.py:1:5" in page.texts(".warning")[1]] == [True, True]
    assert page.one("#failures .name").text.count(markup) == 2
    page.one("#files a", name).click()
    assert markup in page.one("#L1").text
    page.one("#to-tests").click()
    page.one("#view summary", markup)
    assert page.execute_script("return document.images.length") == 0
