"""Fills the pages' templates, with the addresses that a host gives them."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from stableviz.pages.assets import STATIC
from stableviz.pages.catalogue import lessons
from stableviz.pages.front import LINKS


@dataclass(frozen=True)
class Pages:
    """`root` leads to the dashboard, and `assets` from there to the scripts and styles.

    `folder` holds the host's own templates, among them `host.html`, which every page includes.
    `ending` follows the address of any other page: a static site's pages are folders.
    """

    folder: Path
    root: str
    assets: str
    ending: str = ""

    def link(self, page: str) -> str:
        return self.root + page + self.ending

    def fill(self, template: str, **values: Any) -> str:
        common: dict[str, Any] = {"root": self.root, "assets": self.root + self.assets, "link": self.link}
        common |= {"lessons": lessons(), "views": LINKS}
        return _environment(self.folder).get_template(template).render(**common, **values)

    def cells(self, html: str, lesson: str = "") -> str:
        """The body of an executed notebook. Its links to the lessons' notebooks lead to their pages."""
        names = list(lessons())
        to_lesson = re.compile(rf'(?<=href=")({"|".join(map(re.escape, names))})\.ipynb')
        html = to_lesson.sub(lambda match: self.link(f"lessons/{match[1]}"), html)
        before, after = (dict(zip(names, shifted, strict=False)) for shifted in (["", *names], names[1:]))
        return self.fill("cells.html", cells=html, before=before.get(lesson), after=after.get(lesson))


@cache
def _environment(folder: Path) -> jinja2.Environment:
    return jinja2.Environment(loader=jinja2.FileSystemLoader([folder, STATIC]), autoescape=True)
