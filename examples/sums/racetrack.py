"""racetrack.py [PICTURE]: a car on a grid, in as few moves as it can. How good is a careful driver?

Each move changes the speed by at most 1 in each direction, and one time in ten the tyres slip and
it stays the same. A car that leaves the track goes back to the start.
"""

import sys
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from matplotlib.figure import Figure

import localmdp

TRACK = """\
##############################
########.........#############
#####...............##########
###...................########
##........######.......#######
##......##########......######
#......############......#####
#.....##############.........F
#.....###############........F
#.....################.......F
#.....##################.....F
#..S..########################
##############################""".splitlines()
SLIP = 0.1
PUSHES = list(product((-1, 0, 1), repeat=2))


class Car(NamedTuple):
    x: int
    y: int
    dx: int = 0
    dy: int = 0


CELLS = {(x, y): cell for y, row in enumerate(TRACK) for x, cell in enumerate(row) if cell != "#"}
START = Car(*next(place for place, cell in CELLS.items() if cell == "S"))


def moved(car: Car, push: tuple[int, ...]) -> Car:
    dx, dy = car.dx + push[0], car.dy + push[1]
    length = max(abs(dx), abs(dy))
    for part in range(1, length + 1):
        place = car.x + round(dx * part / length), car.y + round(dy * part / length)
        if place not in CELLS:
            return START
        if CELLS[place] == "F":
            return Car(*place)
    return Car(car.x + dx, car.y + dy, dx, dy)


def controls(car: Car) -> Iterator[tuple[tuple[int, ...], int, list[tuple[float, Car]]]]:
    for push in PUSHES if CELLS[car[:2]] != "F" else ():
        yield push, 1, [(1 - SLIP, moved(car, push)), (SLIP, moved(car, (0, 0)))]


def cells_to_go() -> dict[tuple[int, ...], int]:
    left: dict[tuple[int, ...], int] = {place: 0 for place, cell in CELLS.items() if cell == "F"}
    queue = deque(left)
    while queue:
        x, y = queue.popleft()
        for place in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if place in CELLS and place not in left:
                left[place] = left[x, y] + 1
                queue.append(place)
    return left


TO_GO = cells_to_go()


def careful(car: Car) -> tuple[int, ...]:
    """It heads for the finish, at one cell a move."""
    slow = [push for push in PUSHES if max(abs(car.dx + push[0]), abs(car.dy + push[1])) <= 1]
    return min(slow, key=lambda push: TO_GO[moved(car, push)[:2]])


def draw(best: Mapping[Car, tuple[int, ...]], path: str) -> None:
    """Both drivers' ways, if the tyres never slip."""
    picture = Figure(figsize=(7, 3.3), layout="constrained")
    axes = picture.add_subplot()
    axes.imshow([[cell != "#" for cell in row] for row in TRACK], "Greys_r", vmin=-2)
    for name, driver in (("careful", careful), ("optimal", best.__getitem__)):
        way = [START]
        while CELLS[way[-1][:2]] != "F":
            way.append(moved(way[-1], driver(way[-1])))
        axes.plot([car.x for car in way], [car.y for car in way], "o-", label=name)
    axes.set_axis_off()
    axes.legend(loc="upper right")
    picture.savefig(path)


model = localmdp.Model(controls, start=START, criterion="total", cost_range=(0, 1))
draw(localmdp.solve(model, gap=1e-6).policy, sys.argv[1] if len(sys.argv) > 1 else "racetrack.png")
print(localmdp.compare(model, careful, gap=1e-6))
