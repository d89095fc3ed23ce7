from xml.etree import ElementTree

import pyarrow as pa

from firmrank.report.exhibit import Chart, Column, Exhibit, Series
from firmrank.report.figures import draw
from firmrank.report.plots import is_cut, plots_of

COLUMNS = {"name": Column("Name", "label"), "x": Column("X"), "y": Column("Y")}


def exhibit(*charts):
    return Exhibit("table", "Title", "", COLUMNS, charts=charts)


def test_users_text_is_neither_markup_nor_mathematics():
    names = ["$\\frac$ and $x$", "</text><script>", "_工場 {0}"]
    table = pa.table({"name": names, "x": [1.0, 2.0, 3.0], "y": [1.0, 3.0, 2.0]})
    charts = [
        Chart("name", (Series("y", mark="bars"),), "", ""),
        Chart("x", (Series("y", mark="points"),), "", "", point_labels="name"),
        Chart("x", (Series("y"),), "", "Mean {value} of {panel}", panels="name"),
    ]
    files = draw(exhibit(*charts), table, ("svg", "pdf"), "flow value")
    texts = [text.text for text in ElementTree.fromstring(files["svg"]).findall(".//{*}text")]
    assert all(texts.count(name) >= 3 for name in names)
    assert any(text.startswith("Mean flow value of") for text in texts)
    assert files["pdf"].startswith(b"%PDF")


def test_each_colour_gets_its_own_rows_in_order_of_x():
    table = pa.table({"name": ["b", "a", "b", "a"], "x": [2.0, 1.0, 1.0, None], "y": [5, 6, 7, 8]})
    (plot,) = plots_of(exhibit(Chart("x", (Series("y"),), "", "", colours="name")), table, "value")
    found = [(trace.label, trace.x.tolist(), trace.y.tolist()) for trace in plot.traces]
    assert found == [("b", [1, 2], [7, 5]), ("a", [1], [6])]


def test_nothing_is_drawn_without_figures():
    table = pa.table({"x": [1.0], "y": pa.nulls(1, pa.float64())})
    assert draw(exhibit(Chart("x", (Series("y"),), "", "")), table) == {}


def test_too_many_panels_are_cut_and_that_is_known():
    table = pa.table({"name": list("abcdefghi"), "x": [1.0] * 9, "y": [1.0] * 9})
    panels = exhibit(Chart("x", (Series("y"),), "", "", panels="name"))
    assert len(plots_of(panels, table, "value")) == 8
    assert is_cut(panels, table)
    assert not is_cut(panels, table.slice(1))
