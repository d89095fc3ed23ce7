import os
import shutil

import pyarrow as pa
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from support.reports import SCRIPT, firms_with, report_of, summary_with

OFFLINE = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAMES = [SCRIPT, "Café Zürich", *(f"Works {i}" for i in range(3, 61))]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in [*OFFLINE, *as_root, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.fixture
def page(browser, tmp_path):
    firms = firms_with(NAMES, pay_effect=[None, *(i - 30.0 for i in range(2, 61))])
    tables = {"row_counts": pa.table({"column": [SCRIPT], "rows": [1]})}
    summary = summary_with(warnings=[SCRIPT])
    browser.get(report_of(tmp_path, firms=firms, tables=tables, summary=summary, min_person_years=0).as_uri())
    return browser


def column(page, heading):
    return page.execute_script(
        """const [head, ...rows] = document.getElementById("firm-table").rows;
        const position = [...head.cells].findIndex((cell) => cell.textContent === arguments[0]);
        return rows.map((row) => row.cells[position].textContent);""",
        heading,
    )


def search(page, text):
    box = page.find_element(By.ID, "firm-search")
    box.clear()
    box.send_keys(text)
    return column(page, "Name")


def sort(page, heading):
    page.find_element(By.XPATH, f"//table[@id='firm-table']//button[.='{heading}']").click()
    return column(page, heading)


def test_search_finds_firms_beyond_the_first_page(page):
    assert column(page, "Name") == NAMES[:34:-1]
    assert search(page, "zurich CAFE") == ["Café Zürich"]
    assert search(page, "(.*") == []
    assert page.find_element(By.ID, "firm-count").text == "No firm in this table matches."


def test_numbers_sort_as_numbers_with_missing_ones_last(page):
    assert sort(page, "Rank by value") == [str(rank) for rank in range(1, 26)]
    page.find_element(By.ID, "firm-next").click()
    assert column(page, "Rank by value")[0] == "26"
    assert sort(page, "Pay effect")[:2] == ["−28.000", "−27.000"]
    assert sort(page, "Pay effect")[:2] == ["30.000", "29.000"]


def test_a_name_like_a_script_stays_text(page):
    assert search(page, "onerror") == [SCRIPT[:79] + "…"]
    for place in ("warnings", "top-firms", "table-row_counts"):
        assert SCRIPT[:79] in page.find_element(By.ID, place).text
    assert page.execute_script("return [window.ran, document.images.length]") == [None, 0]
    assert page.execute_script("return document.querySelectorAll('[src], link, [href]:not([href^=\"#\"])')") == []
