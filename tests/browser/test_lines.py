from playwright.sync_api import expect

from tests.browser.driving import downloaded, finished, load, numbers, traces
from tests.support import pathways, saved_with_names

ODD = "=Mill, <b>2</b> %{x}"


def test_ticking_lines_redraws_the_curve_and_stays_in_the_link(page, tmp_path):
    files = saved_with_names(pathways(1500), tmp_path, {"L3": ODD})
    page.goto(f"/lines?data={load(page, *files)}")
    finished(page)
    expect(page.locator("#lead")).to_contain_text(ODD)
    expect(page.locator("#links .ytick", has_text="=Mill, <")).to_have_count(1)
    before = traces(page, "hardened")

    page.get_by_label("L4", exact=True).uncheck()
    expect(page.locator("#tiles")).to_contain_text("4 ticked lines")
    finished(page)
    page.reload()
    finished(page)
    expect(page.get_by_label(ODD)).to_be_checked()
    expect(page.get_by_label("L4", exact=True)).not_to_be_checked()
    after = traces(page, "hardened")
    assert after["Today"]["y"] == before["Today"]["y"]
    assert numbers(after["Hardened"]["y"]).sum() > numbers(before["Hardened"]["y"]).sum()

    page.get_by_label("Find a line").fill("l17")
    expect(page.locator("#links-caption")).to_contain_text("L17")
    expect(page.get_by_label("L17", exact=True)).to_be_visible()
    table = downloaded(page, page.get_by_role("button", name="Table as CSV"))
    assert f"'{ODD}" in table.read_text("utf-8")
