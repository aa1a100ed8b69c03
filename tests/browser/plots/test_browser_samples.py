"""PRCC and Sobol indices on the page, and their samples as a file."""

import numpy as np
import pytest

from pestpulse.service.files.documents import link

from helpers import typed


@pytest.mark.thorough
def test_both_methods_save_their_samples(page):
    source = typed({"x": "x*(a - b - x)"}, {"x": 0.1}, [{"every": 1, "set": {"x": "x/2"}}], a=2, b=1)
    page.open(link(source).lstrip("/")).tab("sensitivity")
    assert "rises most steadily with a" in page.text('[data-view="prcc"] .headline')
    assert page.plot("prcc") and page.plot("prcc-scatter")
    for view in ("prcc", "sobol"):
        file = page.download("Samples as CSV", None, f'[data-view="{view}"]')
        table = np.genfromtxt(file, delimiter=",", names=True, encoding="utf-8-sig")
        assert table["mu_pest"] == pytest.approx(np.exp(table["a"] - table["b"]) / 2, rel=1e-6)
