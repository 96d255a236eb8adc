"""What was written for, and by, the releases 94e9869 and b9b7f92 still works."""

import html
import pickle
import runpy

import pytest
from known import SOURCE

import localmdp

FOLDER = SOURCE / "tests" / "released" / "94e9869"


@pytest.fixture(scope="module")
def program():
    return runpy.run_path(str(FOLDER / "program.py"))


@pytest.fixture(scope="module")
def stored(program):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("__main__.Frozen", program["Frozen"], raising=False)
        return pickle.loads((FOLDER / "results.pickle").read_bytes())


def test_the_program_gets_the_same_answers(program, stored):
    now = program["results"]
    assert now.keys() == stored.keys()
    for name, old in stored.items():
        if hasattr(old, "lower"):
            assert old.lower <= now[name].upper and now[name].lower <= old.upper, name
    assert now["decide"].control == stored["decide"].control
    assert now["solve"].policy == stored["solve"].policy
    assert now["step"].best == stored["step"].best
    assert now["compare"].within == stored["compare"].within
    assert {x.state for x in now["improve"].changes} == {x.state for x in stored["improve"].changes}


def test_stored_results_show_themselves_and_claim_no_trust(stored):
    for old in stored.values():
        assert html.escape(str(old).splitlines()[-1]) in old._repr_html_()
        assert old.trusted is None
        assert old.sentence and getattr(old, "probed", 0) == 0


@pytest.mark.parametrize("name", ["queue", "arrays", "dicts"])
def test_stored_certificates_hold(program, stored, name):
    assert localmdp.verify(program[name], stored[name]).valid


def test_stored_policies_can_be_judged(program, stored):
    changed, table = stored["improve"], stored["solve"]
    value = localmdp.bound(program["queue"], changed.changed)
    assert value.lower <= changed.improved.upper and changed.improved.lower <= value.upper
    value = localmdp.bound(program["arrays"], table.policy, gap=1e-6)
    assert value.lower <= table.upper and table.lower <= value.upper


def test_the_program_of_b9b7f92_gets_the_same_answers():
    folder = FOLDER.with_name("b9b7f92")
    program = runpy.run_path(str(folder / "program.py"))
    now, stored = program["results"], pickle.loads((folder / "results.pickle").read_bytes())
    for name in "bound", "compare", "solve":
        assert stored[name].lower <= now[name].upper and now[name].lower <= stored[name].upper
    assert (now["rank"].best, now["rank"].proven) == (stored["rank"].best, True)
    assert now["solve"].policy == stored["solve"].policy
    assert now["bound"].sentence == stored["bound"].sentence
    assert localmdp.compare(program["season"], stored["solve"].policy, gap=1e-6).upper < 1e-6
    assert localmdp.verify(program["forever"], stored["forever"]).valid
    assert localmdp.verify(program["season"], stored["season"], program["winding_down"]).valid
