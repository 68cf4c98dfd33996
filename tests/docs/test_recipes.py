"""Holds each recipe's fit, as the page has it, to the true effects that the page states."""

import re
import sys
from pathlib import Path

import pytest

import lagcut

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
NUMBER = r"[-\d.]*\d"


def stated(table, pattern):
    """Return the numbers that stand for each # of the pattern, in a table's row of the page."""
    row = re.search(rf"^\| `{table}` .*", PAGE, re.MULTILINE)[0].replace("\N{MINUS SIGN}", "-")
    found = re.search(pattern.replace("#", f"({NUMBER})"), row)
    return [float(number) for number in found.groups()]


@pytest.fixture(scope="module")
def page():
    """Run the page as after a plain installation, which brings no pandas."""
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "pandas", None)
        patch.setattr(lagcut.Fit, "plot", lambda *_, **__: None)
        exec("".join(re.findall(r"^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)), names)
    return names


def assert_holds(interval, truth):
    lower, upper = interval[-2:]
    assert lower <= truth <= upper


def coefficient(fit, term):
    table = fit.table("covariates")
    row = list(table["term"]).index(term)
    return table["lower"][row], table["upper"][row]


@pytest.mark.parametrize("fit", ["runoff", "deaths", "returns", "growth", "cox"])
def test_no_recipe_warns(page, fit):
    assert not page[fit].warnings


def test_river(page):
    fit = page["runoff"]
    total, reach = stated("river", "# of the rain .* within # days")
    assert_holds(fit.total_effect(), total)
    assert_holds(fit.reach(), reach)
    assert fit.ar[0] > 0.5
    assert "Robust errors, since" in fit.summary()


def test_city(page):
    fit = page["deaths"]
    (safest,) = stated("city", "# °C is safest")
    assert_holds(fit.minimum(), safest)
    numbers = stated("city", "# higher at # °C and # at # °C.* within # and # days")
    for total, at, reach in zip(numbers[0:4:2], numbers[1:4:2], numbers[4:], strict=True):
        assert_holds(fit.total_effect(at=at, reference=safest), total)
        assert_holds(fit.reach(at=at, reference=safest), reach)


def test_shops(page):
    fit = page["returns"]
    assert fit.p_differ > 0.99
    assert len(fit.levels) == 9
    assert_holds(fit.total_effect(), *stated("shops", "# on average"))
    for shop in fit.levels:
        assert_holds(fit.total_effect(by=shop), *stated("shops", f"{shop} #"))


def test_chicks(page):
    fit = page["growth"]
    total, cutoff, male = stated("chicks", "# g for each .* of # days. Males weigh #")
    assert_holds(fit.total_effect(), total)
    assert_holds(fit.cutoff_interval(), cutoff)
    assert_holds(coefficient(fit, "sex[male]"), male)
    assert list(fit.table("random")["levels"]) == [30]


def test_cohort(page):
    fit = page["cox"]
    total, cutoff, male, age = stated("cohort", "# for a unit .* of # days; # for males; # a year")
    assert_holds(fit.total_effect(), total)
    assert_holds(fit.cutoff_interval(), cutoff)
    assert_holds(coefficient(fit, "sex[male]"), male)
    assert_holds(coefficient(fit, "age"), age)
