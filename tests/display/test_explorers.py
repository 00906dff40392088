import base64
import gzip
import json
import re

import numpy as np
import pandas as pd
import pytest

from optionpapers.display import (
    Band,
    Bars,
    Choice,
    Line,
    Note,
    Plot,
    Points,
    Slider,
    Surface,
    Table,
    draw,
    explore,
)
from optionpapers.display.figures import figure
from optionpapers.display.live import widget
from optionpapers.display.precomputed import explorer_html
from optionpapers.pages.rows import Row
from optionpapers.symbolic.verdicts import Verdict

AXES = {"x_label": "x", "y_label": "y"}


def power(exponent, sign):
    return [Plot([Line([1, 2], sign * np.array([1, 2]) ** exponent)], **AXES), Note(f"{exponent}")]


EXPLORER = explore(
    power, exponent=Slider("n", [1, 2, 3], 2), sign=Choice("sign", {"plus": 1, "minus": -1})
)


def results(page):
    return json.loads(gzip.decompress(base64.b64decode(re.search('results="(.*?)"', page)[1])))


def test_the_static_page_holds_every_position():
    data = results(explorer_html(EXPLORER))
    ends = [data["pool"][frame[0]["series"][0]["y"]][1] for frame in data["frames"]]
    assert ends == [2, -2, 4, -4, 8, -8]


def test_a_live_slider_redraws():
    _, row, _, body = widget(EXPLORER).children
    picture, note = body.children
    before = bytes(picture.value)
    row.children[0].value = 3
    assert bytes(picture.value) != before
    assert ">3<" in note.value


@pytest.mark.parametrize(
    ("slider", "typed", "expected"),
    [
        (Slider("x", [0.5, 1, 2], 1), 1.2345, "1.2345"),
        (Slider("x", [0.1, 0.2], 0.1, ".0%"), 12.5, "0.125"),
        (Slider("x", [0.001, 0.1, 10], 0.1), 0.0123, "0.0123"),
        (Slider("x", [1, 4, 52], 4), 13, "13"),
    ],
)
def test_a_live_slider_takes_a_typed_value_between_its_positions(slider, typed, expected):
    _, row, body = widget(explore(lambda x: Note(repr(x)), x=slider)).children
    row.children[1].value = typed
    assert row.children[0].value == typed
    assert f">{expected}<" in body.children[0].value


def test_a_live_error_is_shown():
    _, row, body = widget(explore(lambda x: Note(f"{1 / x}"), x=Slider("x", [0, 1], 1))).children
    row.children[0].value = 0
    assert "ZeroDivisionError" in body.children[0].value


def test_matplotlib_draws_every_kind_with_its_labels():
    x = [1, 2]
    series = [Line(x, x, "$b_{ε}"), Points(x, x, low=x, high=x), Band(x, x, high=x), Bars(x, x)]
    drawn = figure([Plot(series, **AXES), Surface(x, x, np.eye(2), z_label="z", **AXES)])
    drawn.draw_without_rendering()
    assert [(a.get_xlabel(), a.get_ylabel()) for a in drawn.axes] == [("x", "y")] * 2


def test_text_stays_text():
    evil = "<img src=x onerror=alert(1)>"
    table = Table(pd.DataFrame({evil: [evil]}, index=[evil]), title=evil, hints='"' + evil)
    page = explorer_html(
        draw(table, Note(evil), Plot([Bars([evil], [1], evil)], title=evil, **AXES))
    )
    assert "<img" not in page + json.dumps(results(page)) + explorer_html(draw(table))


def test_a_slider_must_start_on_one_of_its_values():
    assert Slider("x", np.linspace(0, 1, 11), 0.3).start == 3
    with pytest.raises(ValueError, match=r"starts at 0\.35"):
        Slider("x", np.linspace(0, 1, 11), 0.35)


def test_the_ledger_tells_results_apart():
    def mentions(place, name):
        return Row(name).is_mentioned(Verdict("Paper", place, "checked", "", ""))

    assert mentions("Figure 3(a), (e)", "Figure 3")
    assert mentions("Proposition 2, (13)", "(13)")
    assert not mentions("Table 10", "Table 1")
    assert not mentions("Lemma 1.2", "Lemma 1")
