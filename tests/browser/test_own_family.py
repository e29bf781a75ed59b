"""A process from a formula has sliders of its own under Voilà."""

import nbformat
import numpy as np
import pytest

from harness import driver
from harness.servers import voila_serving

CELL = """
import numpy as np
import stableviz as sv

X = sv.from_exponent(
    lambda xi, a, lam: (lam**2 + xi**2) ** (a / 2) - lam**a,
    a=0.5, lam=2, ranges={"a": (0.1, 1.9), "lam": (0.1, 10)}
)
sv.Dashboard(X, T=1, a2=0.5, own_page=True)
"""


@pytest.mark.long
def test_its_sliders_move_the_curves_and_survive_a_reload(new_page, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "own.ipynb")
    with voila_serving(tmp_path / "own.ipynb") as server:
        page = new_page()
        page.goto(server.url)
        app = driver.App(page).settle()
        before = app.trace("sup_cdf", "y")
        app.type("a", "1.5")
        app.slide("lam", 0.3)
        lam = app.settle().value("lam")
        assert not np.array_equal(app.trace("sup_cdf", "y"), before) and "family=own&a=1.5" in page.url
        page.reload()
        app = driver.App(page).settle()
        assert (app.value("a"), app.value("lam")) == (1.5, lam)
        page.close()
