"""How large reports are, and how long Chromium takes to show them."""

import time

import blocks
from harness import Bench, header, row, spread

RUNS = 5


def reports(bench: Bench) -> None:
    # A child's peak memory starts at this process's, so the other tables must not carry Playwright.
    from playwright.sync_api import sync_playwright

    header("Report", "Size", "Opened and drawn", "With every depot unfolded")
    cases = {
        "`fleet`, 1,175 zones with their map": bench.generated("fleet", "--zones", "1175"),
        "`blocks`, Berlin-size": [*blocks.berlin(bench), "--time-limit", "20s"],
        "`carshare`, 2,000 customers": [*bench.generated("carshare", "--customers", "2000"), "--time-limit", "20s"],
        "`rebalance`, 1,000 stations": [*bench.generated("rebalance", "--stations", "1000"), "--time-limit", "20s"],
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path="/usr/bin/chromium")
        for name, words in cases.items():
            bench.run(words)
            report, opened, unfolded = bench.work / "out" / "report.html", [], []
            for _ in range(RUNS):
                page, began = browser.new_page(), time.perf_counter()
                page.goto(report.as_uri())
                page.screenshot()
                opened.append(time.perf_counter() - began)
                if page.evaluate("[...document.querySelectorAll('details')].map(one => one.open = true).length"):
                    page.screenshot()
                    unfolded.append(time.perf_counter() - began)
                page.close()
            row(name, f"{report.stat().st_size / 1e6:.2f} MB", spread(opened), spread(unfolded) if unfolded else "")


TABLES = {"reports": reports}
