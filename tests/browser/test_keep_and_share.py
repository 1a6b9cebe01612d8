from xml.etree import ElementTree

from playwright.sync_api import expect

from tests.browser.actions import export, read_csv, upload, wait_for_buses

NAME = "=1+1<img src=x onerror=alert(1)>"


def test_reload_back_and_a_copied_link_restore_the_screen(visit):
    tab = visit(permissions=["clipboard-read", "clipboard-write"])
    tab.open(grid="case14", budget=3)
    tab.wait_for_pmus(3)
    first = tab.buses()
    tab.page.click("#method-observability")
    tab.type("budget", 4)
    wait_for_buses(tab, [2, 6, 7, 9])
    tab.choose("Colour by", "PMUs that see")
    tab.page.reload()
    wait_for_buses(tab, [2, 6, 7, 9])
    expect(tab.page.locator("#place-tools")).to_contain_text("PMUs that see")

    tab.click("Share")
    expect(tab.page.locator("#toast")).to_contain_text("Link copied")
    colleague = visit()
    colleague.page.goto(tab.page.evaluate("navigator.clipboard.readText()"))
    wait_for_buses(colleague, [2, 6, 7, 9])
    expect(colleague.page.locator("#budget-value")).to_have_value("4")

    tab.page.go_back()
    tab.page.go_back()
    wait_for_buses(tab, first)
    expect(tab.page.locator("#method-information")).to_have_attribute("aria-pressed", "true")


def test_bring_a_grid_export_it_save_the_study_and_open_it_again(visit, tmp_path):
    (buses := tmp_path / "buses.csv").write_text(
        f"bus,name,load_mw,lon,lat\n10,{NAME},0,5.1,52\n20,Süd,40,5.2,52\n30,Ost,25,5.3,52.1\n",
        "utf-8",
    )
    (lines := tmp_path / "lines.csv").write_text("from,to,x,circuit\n10,20,0.1,A\n20,30,0,B\n")
    tab = visit()
    tab.open(grid="case9", method="observability")
    tab.wait_for_pmus(3)

    (broken := tmp_path / "broken.m").write_text("mpc.baseMVA = 100;\nmpc.bus = [\n1 3 0 0")
    upload(tab, broken)
    tab.wait_for_job("upload", "failed")
    assert tab.state()["grid"] == "case9"
    assert len(tab.buses()) == 3

    upload(tab, buses, lines)
    expect(tab.page.locator("#summary")).to_contain_text("Zero reactance")
    expect(tab.page.locator("#summary")).to_contain_text("65.00 MW")
    expect(tab.page.get_by_role("dialog")).to_have_count(1)
    tab.click("Close")
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    wait_for_buses(tab, [20])
    tab.tap(10)
    expect(tab.page.locator("#bus-card")).to_contain_text(NAME)
    tab.click("Require")
    wait_for_buses(tab, [10], "required")

    row = next(row for row in read_csv(export(tab, "Placements", tmp_path)) if row["bus"] == "10")
    assert (row["name"], row["longitude"]) == (f"'{NAME}", "5.1")
    assert row["measured_circuits"] == "to 20 circuit A"
    assert ElementTree.parse(export(tab, "SVG", tmp_path)).findall(".//{*}polygon")
    assert export(tab, "PNG", tmp_path).read_bytes().startswith(b"\x89PNG")

    colleague = visit()
    colleague.open(grid="case9")
    upload(colleague, export(tab, "Study file", tmp_path))
    wait_for_buses(colleague, [10], "required")
    assert colleague.buses() == tab.buses()
    assert colleague.state()["grid"] != tab.state()["grid"]


def test_drop_a_file_on_the_page(tab):
    tab.open(grid="case9")
    tab.wait_for_job("place")
    files = tab.page.evaluate_handle(
        """() => {
            const dropped = new DataTransfer();
            dropped.items.add(new File(["from,to\\n1,2\\n2,3\\n"], "lines.csv"));
            return dropped;
        }"""
    )
    tab.page.dispatch_event("#grid-frame", "drop", {"dataTransfer": files})
    tab.until("cy.nodes().length === 3")
    expect(tab.page.locator("#place-status")).to_contain_text("observability")


def test_open_a_papers_experiment_and_see_its_published_figures(tab):
    tab.open(grid="case9")
    tab.choose("Examples", "30 buses, greedy and optimum")
    expect(tab.page.locator("#published .badge")).to_have_text(["Agrees"] * 5)
    wait_for_buses(tab, [6, 12, 24, 27])
