"""Jobs that write large model files, and read them."""

import random
from itertools import product
from pathlib import Path

from job import Work

import localmdp

CONTROLS, CHANCES = 4, (0.35, 0.25, 0.2, 0.15, 0.05)
# By suffix: the header, and the text of a state, of a control and of a transition.
FORMS = {
    ".csv": ("state,control,next,probability,cost\n", "", "", "{0},{1},{3},{4},{2}\n"),
    ".mdp": (
        "values: cost\nstates: {0}\nactions: {1}\n",
        "",
        "R: {1} : {0} : * {2}\n",
        "T: {1} : {0} : {3} {4}\n",
    ),
    ".drn": (
        "@type: MDP\n@reward_models\ncost\n@nr_states\n{0}\n@model\n",
        "state {0}\n",
        "\taction {1} [{2}]\n",
        "\t\t{3} : {4}\n",
    ),
}


def write_random(path: str, transitions: int) -> Work:
    """Each control has a successor in each fifth of the states, so that no two are the same."""
    header, of_state, of_control, of_transition = FORMS[Path(path).suffix]
    parts, draw = len(CHANCES), random.Random(1).random
    states = transitions // CONTROLS // parts
    with open(path, "w") as out:
        out.write(header.format(states, CONTROLS))
        for state in range(states):
            out.write(of_state.format(state))
            for control in range(CONTROLS):
                own = state, control, int(1000 * draw()) / 1000
                out.write(of_control.format(*own))
                for k, chance in enumerate(CHANCES):
                    target = int(draw() * (states // parts)) * parts + (state + control + k) % parts
                    out.write(of_transition.format(*own, target, chance))
    return dict


def write_grid(path: str, side: int) -> Work:
    """A slippery walk to the far corner. A step costs 1 to 4, by its place."""
    with open(path, "w") as out:
        count = side * side
        out.write("@type: MDP\n@parameters\n\n@reward_models\ncost\n")
        out.write(f"@nr_states\n{count}\n@nr_choices\n{2 * count}\n@model\n")
        for x, y in product(range(side), repeat=2):
            own = x * side + y
            label = " init" if own == 0 else " goal" if own == count - 1 else ""
            out.write(f"state {own} [{1 + (x * x + 3 * y) % 4}]{label}\n")
            ahead = own + side * (x < side - 1), own + (y < side - 1)
            for action, back in enumerate((own - (y > 0), own - side * (x > 0))):
                chances = dict.fromkeys(sorted({*ahead, back}), 0)
                for target, tenths in ((ahead[action], 7), (ahead[1 - action], 2), (back, 1)):
                    chances[target] += tenths
                out.write(f"\taction {action} [0]\n")
                out.writelines(f"\t\t{to} : {tenths / 10}\n" for to, tenths in chances.items())
    return dict


def read(path: str) -> Work:
    return lambda: localmdp.load(path, 0.99, maximize=False)
