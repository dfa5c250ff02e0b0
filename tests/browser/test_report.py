"""The report in a browser, from a file as its readers open it."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from support import invented

import mrlib


@pytest.mark.parametrize("regions", [1, 16, 100])
def test_the_report_fits_a_phone_and_is_accessible(context, tmp_path, regions):
    mrlib.write_report(mrlib.analyze(invented(0, regions=regions)), path := tmp_path / "r.html")
    page = context.new_page()
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    found = Axe().run(page).response["violations"]
    assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []
