import io
import re
import sys
from collections import namedtuple
from xml.etree import ElementTree

import numpy as np
import pytest
from known import admission, admission_controls, below, instance

import localmdp

ODD = "<b>$\\frac & _"


@pytest.fixture
def odd():
    def controls(n):
        return [(ODD + name, cost, after) for name, cost, after in admission_controls(n)]

    return admission(controls)


def test_a_result_prints_as_sentences(queue):
    assert "more than optimal" in str(localmdp.compare(queue, below(5)))
    assert "at 5: admit, not reject" in str(localmdp.improve(queue, below(5)))


def first_five(n):
    return below(5)(n)


def test_a_rule_goes_by_its_name_only_if_that_tells(queue):
    def f(n):
        return first_five(n)

    assert localmdp.compare(queue, first_five).sentence.startswith("first_five costs 10.2")
    for rule in (f, below(5)):
        assert localmdp.compare(queue, rule).sentence.startswith("The rule costs 10.2")
        assert "The cost of the rule lies in [334.32" in str(localmdp.bound(queue, rule))


def test_a_run_that_has_learnt_nothing_says_so():
    def controls(n):
        return [(way, (n + way) % 2, [(1, 2 * n + way)]) for way in (1, 2)]

    model = localmdp.Model(controls, start=1, alpha=0.9999, cost_range=(0, 1), maximize=True)
    for question in (localmdp.compare, localmdp.improve):
        sentence = question(model, lambda n: 2, max_states=3).sentence
        assert sentence.startswith("The run ended before it could tell how far the rule is")
    assert "width" in str(localmdp.bound(model, max_states=3)).splitlines()[1]


def test_no_number_has_more_than_eight_digits(queue):
    result = localmdp.improve(queue, below(5), gap=1e-12)
    for text in (str(result), result._repr_html_()):
        assert "303.25123" in text and not re.search(r"[0-9]{9}", text.replace(".", ""))


Shelf = namedtuple("Shelf", "old new")


@pytest.mark.parametrize(
    ("make", "text", "title"),
    [
        (Shelf, "Shelf(old=5, new=0)", "old"),
        (lambda n, k: (np.int64(n), k), "(5, 0)", "state[0]"),
        (lambda n, k: f"{n} jobs", "'5 jobs'", None),
    ],
)
def test_a_state_is_written_as_python_does(make, text, title):
    numbers = {make(n, 0): n for n in range(200)}

    def controls(state):
        for name, cost, after in admission_controls(numbers[state]):
            yield (name, 1), cost, [(chance, make(n, 0)) for chance, n in after]

    model = admission(controls, start=make(5, 0))
    result = localmdp.improve(model, lambda state: (below(5)(numbers[state]), 1))
    assert str(result).startswith(f"state {text}\n")
    assert f"at {text}: ('admit', 1), not ('reject', 1)" in str(result)
    assert f"at state {text}," in str(localmdp.verify(model, localmdp.certify(model)))
    with pytest.raises(localmdp.Error, match=re.escape(f"state {text} has no control")):
        localmdp.bound(model, lambda state: "wait")
    assert title is None or result.plot().axes[1].get_xlabel() == title


def test_a_notebook_gets_tables_in_which_names_stay_text(odd):
    def rule(n):
        return ODD + below(5)(n)

    for result in (localmdp.solve(odd), localmdp.decide(odd), localmdp.improve(odd, rule)):
        page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
        assert ODD + "admit" in [cell.text for cell in page.iter("td")]
        assert not list(page.iter("b"))


def test_the_plot_has_the_bounds_and_the_policy(odd):
    result = localmdp.improve(odd, lambda n: ODD + below(5)(n))
    figure = result.plot()
    figure.savefig(io.BytesIO())
    bounds, policy = figure.axes
    assert result.optimal.upper in [line.get_ydata()[-1] for line in bounds.lines]
    assert ODD + "admit" in [text.get_text() for text in policy.get_legend().get_texts()]
    assert sorted(policy.lines[-1].get_xdata()) == [5, 6, 7, 8]


def test_the_map_has_the_chosen_axes():
    result = localmdp.solve(instance("criss-cross"))
    shown = result.plot(axes=("jobs in a2", 0), slice=(0, 1, 0)).axes[1]
    assert (shown.get_xlabel(), shown.get_ylabel()) == ("jobs in a2", "jobs in a1")
    assert shown.get_title() == "where jobs in b = 1"
    for axes in ((0, 7), (0, "jobs")):
        with pytest.raises(localmdp.Error, match="coordinate"):
            result.plot(axes=axes)


def test_without_matplotlib_the_plot_says_what_to_install(queue, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        localmdp.bound(queue).plot()
