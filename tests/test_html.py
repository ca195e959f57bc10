"""The HTML report, in a real browser."""

import re

import pytest
from support.browser import Browser
from support.samples import failing_suite, large_project

pytestmark = pytest.mark.xdist_group("html")


@pytest.fixture(scope="module")
def chromium():
    with Browser() as browser:
        yield browser


@pytest.fixture
def show(chromium):
    """Opens a project's report, and afterwards checks that the page was silent and offline."""

    def show(project, fragment="", *flags):
        project.tool("report", "--format", "html", "--output", "report.html", *flags)
        chromium.get("data:,")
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


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return large_project(tmp_path_factory.mktemp("large"))


def test_the_overview_sorts_and_filters(show, shop):
    page = show(shop)
    assert "Some tests did not pass." in page.one("h1").text
    assert len(page.all("#failures .test")) == 2
    page.one("#files th button", "Cover").click()
    assert page.texts("#files tbody a")[0] == "shop/stock.py"
    page.one("#files th button", "Own time").click()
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
    assert notes == [f"{it}: never false" for it in ("is_member and cents >= 100", "is_member", "cents >= 100")]
    assert "".join(page.texts("#L5 mark")).replace(" ", "") == "is_memberandcents>=100"
    colours = lambda: {page.one(it).value_of_css_property("background-color") for it in ("#L12", "#L13")}  # noqa: E731
    assert len(colours()) == 1
    page.one("#view button", "Own time").click()
    assert len(colours()) == 2
    page.one("#L12 button").click()
    page.one(".line-tests a", "test_ways_to_pay").click()
    page.one(".by-test")
    assert page.texts(".by-test .number") == ["9", "10", "11", "12", "13"]


def test_without_scripts_the_summary_and_the_table_show(show, shop, chromium):
    chromium.emulate(scripts=False)
    page = show(shop)
    assert [row[0] for row in page.rows("#files tbody")] == [
        "shop/",
        "shop/__init__.py",
        "shop/prices.py",
        "shop/stock.py",
    ]
    assert "91%" in page.one(".cards").text


@pytest.mark.parametrize("fragment", ["", "#tests", "#functions", "#calls", "#file=shop/prices.py"])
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
    name = "a <img src=y>&#%41 'é\".py"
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


def test_folders_have_the_subtotals_of_the_plain_table(show, large, chromium):
    chromium.emulate(scripts=False)
    plain = {row[0]: row[1:4] for row in show(large).rows("#files tbody")}
    chromium.emulate()
    page = show(large)
    assert [row[0] for row in page.rows("#files tbody")] == [
        "src/app/61 files",
        "cli/20 files",
        "db/20 files",
        "web/20 files",
        "src/app/main.py",
    ]
    assert [[it.replace(",", "") for it in row[1:4]] for row in page.rows("#files tbody")[:4]] == [
        plain[f"src/app/{it}"] for it in ("", "cli/", "db/", "web/")
    ]
    page.one("#files td button", "db/").click()
    assert len(page.rows("#files tbody")) == 25
    page.one("#files button", "Flat").click()
    page.one("#files th button", "Missed").click()
    assert page.rows("#files tbody")[0][0] == "src/app/web/a_rather_long_module_name_19.py"


def test_the_total_follows_the_filter_which_finds_functions_and_classes_too(show, large):
    page = show(large)
    page.type("db/ _19")
    totals = large.report().file("src/app/db/a_rather_long_module_name_19.py")["totals"]
    expected = [str(totals["statements"]), str(totals["statements"] - totals["covered"]), f"{int(totals['percent'])}%"]
    assert page.rows("#files thead")[1][:4] == ["Total1 of 61 files", *expected]
    page.type("thingweb7")
    page.one("#matches a", "ThingWeb7.used").click()
    assert "def used" in page.one("#L2.current").text


@pytest.mark.parametrize(
    "flags", [[], ["--precision", "2"], ["--rules", "coveragepy"], ["--rules", "coveragepy", "--precision", "1"]]
)
def test_the_script_rounds_as_the_program_does(show, project, flags):
    shares = [(ran, total) for total in (8, 16, 200) for ran in (1, 3, 5, 7, total - 1, total)]
    for ran, total in shares:
        source = "x = 1\n" * (ran - 1) + "if not __name__:\n" + "    x = 1\n" * (total - ran)
        project.write({f"m_{ran}_of_{total}.py": source if ran < total else "x = 1\n" * total})
    project.tool("run", "--", "python", "-c", "import glob, runpy; list(map(runpy.run_path, glob.glob('*.py')))")
    expected = dict(re.findall(r"^(m_\S+) .* (\S+%)", project.tool("report", *flags).stdout, re.MULTILINE))
    assert len(expected) == 17
    assert {row[0]: row[3] for row in show(project, "", *flags).rows("#files tbody")} == expected


def test_the_index_of_functions_and_classes(show, shop):
    page = show(shop, "#functions")
    assert page.one("#definitions tbody a").text == "Stock"
    page.one("#view button", "Classes").click()
    assert [row[:3] for row in page.rows("#definitions tbody")] == [["class Stockshop/stock.py:4", "6", "1"]]
    page.one("#view button", "Functions").click()
    page.type("stock")
    assert page.rows("#definitions thead")[1][:3] == ["Total3 functions", "6", "1"]
    page.one("#view a", "Stock.add").click()
    assert "def add" in page.one("#L8.current").text
    page.back()
    assert page.one("#view input[type=search]").get_attribute("value") == "stock"


def test_many_failures_are_grouped_and_folded(show, project):
    page = show(failing_suite(project))
    assert page.one("#files").location["y"] < 800
    first, second = page.texts("#failures .cause summary")
    assert re.fullmatch(r"200 TESTS\sKeyError: 'key0'\sat .*m.py:2", first)
    assert second.startswith("90 TESTS")
    page.one("#failures .cause summary").click()
    page.one("#failures a", "All 200 tests").click()
    page.one("#view button", "Broken 200")
    assert page.all("#view .fail") == []


@pytest.mark.parametrize("width", [375, 1280])
def test_after_a_deep_link_the_name_the_headings_and_the_code_are_in_view(show, large, chromium, width):
    chromium.emulate(width=width, height=700)
    page = show(large, "#file=src/app/web/a_rather_long_module_name_19.py&line=81")
    code, name, headings = (page.box(it) for it in ("#L81.current code", ".file-title b", ".row.heading"))
    assert page.execute_script("return scrollY") > 1000
    assert 0 <= name["top"] < name["bottom"] <= headings["top"] < headings["bottom"] < code["top"] < 700
    assert code["right"] <= width and code["width"] > 0.6 * width
    assert page.execute_script("return document.documentElement.scrollWidth") <= width


def test_names_wrap_between_their_words(show, large, chromium):
    chromium.emulate(width=375)
    page = show(large, "#functions")
    page.one(".definition small")
    split_words = """
        const pieces = [...document.querySelectorAll(".definition small")].flatMap((it) => [...it.childNodes]);
        return pieces.filter((it) => {
          const range = new Range();
          range.selectNode(it);
          return it.data && range.getClientRects().length > 1;
        }).map((it) => it.data);
    """
    assert page.box(".definition small")["height"] > 20
    assert page.execute_script(split_words) == []


def test_with_a_diff_the_changed_lines_stand_out_in_their_context(show, project):
    before = "".join(f"x{number} = {number}\n" for number in range(1, 41))
    project.write({"m.py": before}).commit().measure(before.replace("x20 = 20\n", "if not x1:\n    x20 = 0\n"))
    page = show(project, "#file=m.py", "--diff", "HEAD")
    assert "x20 = 0" in page.one(".row.changed.missed").text
    assert page.texts(".changed a.number") == ["20", "21"]
    assert page.texts(".row a.number") == [str(it) for it in range(17, 25)]
    assert [page.one(f"#L{it} code").value_of_css_property("opacity") for it in (19, 20)] == ["0.55", "1"]
    page.one(".fold", "Show 16 unchanged lines").click()
    page.one("#L1")
    page.get(page.current_url + "&line=40")
    page.one("#L40.current")


def test_without_counts_the_source_has_no_figures(show, project):
    project.measure("def f():\n    return 1\nf()\n", "--no-counts")
    page = show(project, "#file=m.py")
    page.one("#L2.covered")
    assert page.texts(".heading span") == ["Line"]
    assert page.texts("#top nav a") == ["Overview", "Functions", "Tests"]
    page.one("#to-functions").click()
    assert page.rows("#definitions thead")[0] == ["Name", "Statements", "Missed", "Cover"]


def test_expected_failures_are_shown_as_such(show, project):
    tests = "import m, unittest\nclass T(unittest.TestCase):\n def test_a(self): pass\n"
    project.write({"m.py": "", "test_m.py": f"{tests} @unittest.expectedFailure\n def test_b(self): 1 / 0"})
    project.tool("run", "--", "python", "-m", "unittest")
    page = show(project, "#tests")
    page.one("#view button", "Expected failure 1").click()
    assert ["test_b" in it and "expected failure" in it for it in page.texts("#view summary")] == [True]


CALLS = """
    from time import sleep
    def parse():
        sleep(0.6)
    def load(parses):
        if parses:
            parse()
        sleep(0.1)
    def main():
        load(True)
    def check():
        load(False)
    def even(depth):
        sleep(0.02)
        return depth and odd(depth - 1)
    def odd(depth):
        return even(depth - 1)
    main()
    check()
    even(8)
"""


def test_a_function_shows_its_callers_and_a_line_its_callees(show, project):
    project.measure(CALLS)
    page = show(project, "#file=m.py")
    page.one("#L4 button.calls", "←2").click()
    callers = [re.fullmatch(r"(\d+) ms\s(\w+?)m.py:(\d+) · 1 call", it).groups() for it in page.texts(".callers li")]
    assert [it[1:] for it in callers] == [("main", "9"), ("check", "11")]
    assert int(callers[0][0]) >= 700 and int(callers[1][0]) >= 100
    page.one(".callers a", "main").click()
    page.one("#L9.current button.calls", "→1").click()
    page.one(".callees a", "load").click()
    page.one("#L4.current")

    def heat(line):
        return float(page.one(f"#L{line}").value_of_css_property("background-color").split()[-1].rstrip(")"))

    page.one("#view button", "Own time").click()
    assert heat(3) > 3 * heat(9)
    page.one("#view button", "Total time").click()
    assert heat(9) > heat(3)


def test_the_flame_graph_draws_only_what_is_proven(show, project):
    own = {it["name"]: it["own_time"] for it in project.measure(CALLS).file()["functions"]}
    page = show(project, "#calls")

    def share(name):
        """Of the graph's width, for all bars with this name."""
        bars = [it for it in page.all(".flame .frame") if it.get_attribute("title").split(",")[0] == name]
        return sum(it.rect["width"] for it in bars) / page.one(".flame").rect["width"]

    whole = sum(own.values())
    page.one(".flame .frame", "parse")
    for name, time in [
        ("load", own["load"] + own["parse"]),
        ("parse", own["parse"]),
        ("even and 1 other", own["even"] + own["odd"]),
    ]:
        assert share(name) * whole == pytest.approx(time, rel=0.05)
    assert page.one(".flame .frame", "load").text.startswith("⇉") and page.all(".flame .hatched") == []

    page.one(".flame .frame", "load").click()
    for_check = page.one(".flame .caller", "check").rect["width"] / page.one(".flame").rect["width"]
    parsing = share("parse")
    assert parsing == pytest.approx(own["parse"] / (own["load"] + own["parse"]), rel=0.05)

    page.one(".flame .caller", "main").click()
    page.one(".flame .hatched")
    # All that `load` did for `check` might have been parsing.
    assert share("parse") == pytest.approx(max(parsing - for_check, 0) / (1 - for_check), abs=0.02)
    assert "≥" in page.one(".flame .frame", "parse").text and "lower bound" in page.one("#view .legend").text
    page.one(".paths a", "parse").click()
    page.one("#L2.current")
    page.one(".callers", "load")
