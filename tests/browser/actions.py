"""Steps that several tasks share."""

import csv
import io


def export(tab, item, folder):
    with tab.page.expect_download() as download:
        tab.choose("Export", item)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def read_csv(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def give_files(tab, button, *paths):
    with tab.page.expect_file_chooser() as chooser:
        button.click()
    chooser.value.set_files(paths)


def upload(tab, *paths):
    if not tab.page.get_by_role("button", name="Choose files").is_visible():
        tab.click("Open")
    give_files(tab, tab.page.get_by_role("button", name="Choose files"), *paths)


def wait_for_buses(tab, buses, mark="pmu"):
    drawn = f"cy.nodes('.{mark}').map((bus) => Number(bus.id())).sort((a, b) => a - b).join()"
    tab.until(f"{drawn} === it.join()", sorted(buses))


def traces(chart):
    return f"document.querySelector('#{chart} .js-plotly-plot')?.data"


def chart_data(tab, chart):
    return tab.until(f"{traces(chart)}?.length && {traces(chart)}")
