import re
from pathlib import Path

from stableviz.app.presets import PRESETS
from stableviz.views import VIEWS
from stableviz.widgets import Dashboard

DOCS = Path(__file__).parents[2] / "docs"


def test_the_guides_example_runs_and_its_presets_exist():
    text, names = (DOCS / "notebooks.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, names)
    names["play"].value = 20
    assert names["right"].process.alpha == 2
    assert names["dashboard"].link == names["laws"].link and "pin=1.5_" in names["laws"].link
    assert all(f"`{name}`" in text for name in PRESETS if not name.startswith("table"))


def test_each_views_section_names_its_panels_and_options():
    text = (DOCS / "views.md").read_text(encoding="utf-8")
    sections = {section.split("\n")[0]: section for section in text.split("\n## ")}
    sections["Errors"] += sections["Contours"]
    for view in VIEWS:
        options = {option.name for option in view.options if not option.derived} - {"lock", "data"}
        assert all(f"`{name}`" in sections[view.title] for name in {*view.panels, *options}), view.name
    (link,) = re.findall(r"^    (\?\S+)$", text, re.MULTILINE)
    assert list(Dashboard(link=link).figures) == ["tails"]


def test_the_documented_links_load():
    links = re.findall(r"^    (\?\S+)$", (DOCS / "links.md").read_text(encoding="utf-8"), re.MULTILINE)
    first, second = (Dashboard(link=link).link for link in links)
    assert first == links[0] and "c_minus=0&" in second
