"""Photographs the HTML statement for the README, with all but one line hidden: python -m scripts.make_picture"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import capmkt

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, sync_playwright() as driver:
        capmkt.save(capmkt.settle(capmkt.example("pjm-2025")), path := Path(work) / "statement.html")
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 1180, "height": 900}
        )
        page.goto(path.as_uri())
        page.locator("summary.line", has_text="non_performance_charge").last.click()
        page.add_style_tag(
            content="section:not(:has(.line)), details:not([open]):has(> summary.line) { display: none }"
        )
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=Path(__file__).resolve().parents[1] / "docs" / "statement.png")
