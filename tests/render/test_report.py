"""The report, in headless Chromium."""

import os
import shutil

import pytest
from conftest import run_higs
from playwright.sync_api import sync_playwright

from higs.kernel.cited_facts import FACTS

CHROMIUM = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH"),
    pytest.mark.xdist_group("report"),
]

HOSTILE = """
from higs import *
TEXT = '</dd></math><script>window.ran = 1</script><img src=x onerror="window.ran = 1">&#x3c;b&#x3e; } \\\\href{x}'
a = variable(TEXT)

@claim(named(TEXT, a * a >= 0), given=[Hypothesis(TEXT, a > 0)], place=TEXT)
def marked_up(pf):
    pf.qed(why=TEXT)

@claim(a > 0)
def wrong(pf):
    "<h1>Title</h1>"
    raise ValueError(TEXT)

def like_a_path(pf):
    pass

like_a_path.__name__ = "a/b.py"
claim(a * a >= 0)(like_a_path)
"""


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def browser(chromium):
    """Its pages are closed after each test, so that none goes on being laid out."""
    yield chromium
    for context in chromium.contexts:
        context.close()


@pytest.fixture(scope="module")
def passing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    assert run_higs("report", "report.html", cwd=folder).status == 0
    return folder / "report.html"


def opened(browser, path, script=True):
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True, java_script_enabled=script)
    page.set_default_timeout(120_000)
    complaints = []
    page.on(
        "request", lambda request: request.url.startswith(("data:", path.as_uri())) or complaints.append(request.url)
    )
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(path.as_uri())
    assert complaints == []
    return page


def each(page, selector, expression):
    """Its value for each element e. Playwright's own selectors take a minute over a page of this size."""
    return page.evaluate(f"selector => [...document.querySelectorAll(selector)].map(e => {expression})", selector)


def test_the_first_screen(browser, passing, checker):
    page = opened(browser, passing)
    assert "The gate passes" in page.inner_text("#verdict")
    beyond = sum(claim.place == "Beyond the paper" for claim in checker.claims.values())
    for section, count in (("#beyond", beyond), ("#gaps", 2), ("#errata", 8), ("#trusted", 5 + len(FACTS))):
        box = page.locator(section).bounding_box()
        assert box["y"] + box["height"] <= 800
        assert page.locator(f"{section} li").count() == count


def test_the_graph_traces_and_opens_a_claim(browser, passing):
    page = opened(browser, passing)
    page.locator("label", has_text="with quadratic storage").click()
    node = page.locator('svg:visible a[data-id="theorem-2"]')
    node.hover()
    lit = page.eval_on_selector_all("svg a.lit", "nodes => nodes.map(node => node.dataset.id)")
    assert {"dissipative-loop-decays", "[kernel-chain]"} <= set(lit) and "case-1b" not in lit
    node.click()
    page.wait_for_selector("#claim-theorem-2[open]")
    assert page.locator("#claim-theorem-2 math").first.bounding_box()["height"] > 5
    assert "stated, not used" in page.inner_text("#claim-theorem-2")


def test_without_a_script_the_paper_reads_in_order_and_one_graph_shows_at_a_time(browser, passing):
    page = opened(browser, passing, script=False)
    assert each(page, ".walkthrough dt[id]", "e.innerText") == [f"Eq. ({number})" for number in range(1, 31)]
    assert len(each(page, ".walkthrough .claim:has(> summary .erratum)", "e.id")) == 7
    assert each(page, 'svg a[data-id^="erratum"]', "e.id") == []
    shown = "e.checkVisibility() && e.querySelector('a.main').dataset.id"
    assert list(filter(None, each(page, "svg", shown))) == ["theorem-2-as-printed"]
    each(page, "label", "e.innerText == 'Lemma 1' && e.click()")
    assert list(filter(None, each(page, "svg", shown))) == ["lemma-1"]
    assert passing.stat().st_size < 7_000_000


def test_lemmas_unfold_in_place(browser, passing):
    page = opened(browser, passing)
    page.evaluate("document.querySelector('#claim-theorem-2 > summary').click()")
    for lemma in ("exponential-stability", "sector-property"):
        summary = f"document.querySelector('#claim-theorem-2 .lemma[data-claim={lemma}] > summary')"
        page.wait_for_function(f"{summary} !== null")
        page.evaluate(f"{summary}.click()")
    inner = "document.querySelectorAll('#claim-theorem-2 .lemma .lemma[open]')"
    page.wait_for_function(f"[...{inner}].some(lemma => lemma.innerText.includes('low-pass filter'))")
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert len(ids) == len(set(ids))


def test_everything_is_there_and_linked(browser, passing):
    page = opened(browser, passing)
    broken = "links => links.map(a => a.getAttribute('href')).filter(href => !document.getElementById(href.slice(1)))"
    assert page.eval_on_selector_all("a", broken) == []
    assert page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth > 0)") == [True] * 9
    assert page.locator(".equations p").count() == 30
    assert "\\" not in page.evaluate("[...document.querySelectorAll('math')].map(math => math.textContent).join()")
    look = "e => ['backgroundColor', 'borderStyle', 'borderRadius'].map(name => getComputedStyle(e)[name]).join()"
    assert len({page.locator(f".badge.{kind}").first.evaluate(look) for kind in ("proved", "tested", "cited")}) == 3


def test_nothing_is_wider_than_the_screen(browser, passing):
    page = opened(browser, passing)
    widest = "#claim-theorem-2, #claim-theorem-2 .lemma, #claim-example-sampling, #claim-erratum-example-storage"
    assert page.eval_on_selector_all(widest, "all => all.map(details => details.open = true).length") > 3
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_failure_comes_first_and_users_text_stays_text(browser, tmp_path):
    (tmp_path / "mine.py").write_text(HOSTILE)
    assert run_higs("report", "report.html", "mine.py", "--no-fuzz", cwd=tmp_path).status == 1
    page = opened(browser, tmp_path / "report.html")
    assert "The gate fails" in page.inner_text("#verdict")
    assert page.locator("#failures").bounding_box()["y"] < page.locator("#beyond").bounding_box()["y"]
    assert "<h1>Title</h1>" in page.inner_text("#failures")
    assert page.text_content("#claim-marked-up").count("<script>window.ran = 1</script>") >= 5
    assert (page.evaluate("window.ran"), page.locator("script").count(), page.locator("h1").count()) == (None, 1, 1)


def test_a_claim_file_is_never_taken_for_the_page(higs, claim_file):
    path = claim_file("")
    assert higs("report", path).status == 2
    assert "import" in path.read_text()
