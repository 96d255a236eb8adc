"""A flight has 100 seats, and four fares. What does selling first come, first served lose?"""

from collections.abc import Iterator

import localmdp

SEATS, PERIODS = 100, 1000
FARES = 800, 400, 200, 100
CHANCES = 0.01, 0.02, 0.04, 0.07  # That a period brings a request for each fare.


def controls(seats: int) -> Iterator[tuple[int, float, list[tuple[float, int]]]]:
    """A control is how many of the highest fares are on sale. A full flight has none."""
    sells = earns = 0.0
    for on_sale, (fare, chance) in enumerate(zip(FARES, CHANCES, strict=True), start=1):
        sells, earns = sells + chance, earns + chance * fare
        if seats > 0:
            yield on_sale, earns, [(sells, seats - 1), (1 - sells, seats)]


def first_come(seats: int) -> int:
    return len(FARES)


def protect_the_mean(period: int, seats: int) -> int:
    """A fare stays on sale while there are more seats than the higher ones are expected to need."""
    needs = ((PERIODS - period) * sum(CHANCES[:higher]) for higher in range(len(FARES)))
    return sum(seats > need for need in needs)


model = localmdp.Model(controls, start=SEATS, horizon=PERIODS, maximize=True)
best = localmdp.solve(model).policy
print("With 30 seats left, so many fares are on sale:", {t: best[t, 30] for t in (500, 700, 900)})
print(localmdp.compare(model, localmdp.by_step(protect_the_mean)).sentence)
print(localmdp.compare(model, first_come).sentence)
