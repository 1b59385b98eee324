from playwright.sync_api import expect

from tests.browser.driving import answered, finished, in_address, load, traces
from tests.logs import stormy_log

ODD = "Ice, <b>%{x}</b>"


def test_merged_values_stay_in_the_link_and_open_in_explore(page, tmp_path):
    (log := tmp_path / "log.csv").write_text(stormy_log(ODD))
    page.goto(f"/history?data={load(page, log)}")
    finished(page)
    expect(page.locator("#split-answer")).to_contain_text("Is it getting worse?")
    assert {"Data", "Calibrated, beyond the data"} <= set(traces(page, "periods"))

    page.get_by_label("This large or more").fill("6")
    expect(page.locator("#lead")).to_contain_text("A cascade of 6 ")
    page.get_by_label("Split by").select_option("cause")
    in_address(page, "by=cause")
    expect(page.locator("#spread .xtick", has_text=ODD)).to_have_count(1)
    page.get_by_label(ODD).check()
    page.get_by_label("Wind").check()
    expect(page.locator("#groups tbody tr").first).to_contain_text(" + ")
    finished(page)
    page.reload()
    finished(page)
    expect(page.get_by_label(ODD)).to_be_checked()
    expect(page.locator("#split-answer")).to_contain_text("spread further")

    row = page.locator("#groups tbody tr").first
    cascades = row.locator("td").first.inner_text()
    row.get_by_role("link", name="Explore").click()
    expect(page.locator("#part")).to_contain_text(f"Only the {cascades} cascades")
    answered(page)
    expect(page.locator("#note-m_u")).to_have_text(f"all {cascades}")
    expect(page.locator("#tiles")).to_contain_text("By chance")
