"""Monte Carlo control on Blackjack. What does the learnt policy truly earn in a game?"""

from collections import defaultdict
from typing import Any

import gymnasium
import numpy as np

import localmdp

env = gymnasium.make("Blackjack-v1")
random = np.random.default_rng(1)
means: dict[Any, Any] = defaultdict(lambda: np.zeros(2))
counts: dict[Any, Any] = defaultdict(lambda: np.zeros(2))
env.reset(seed=1)
for _game in range(50_000):
    observation, is_over, played = env.reset()[0], False, []
    while not is_over:
        action = int(random.integers(2) if random.random() < 0.2 else means[observation].argmax())
        played.append((observation, action))
        observation, reward, is_over = env.step(action)[:3]
    for seen, action in played:
        counts[seen][action] += 1
        means[seen][action] += (float(reward) - means[seen][action]) / counts[seen][action]


def beside_the_observation(game: Any) -> tuple[int, bool]:
    """The dealer's hidden card, and whether the player holds 21 in two cards."""
    return game.dealer[1], sorted(game.player) == [1, 10]


model = localmdp.from_gymnasium(env, criterion="total", state=beside_the_observation)
print(localmdp.bound(model, lambda observation: means[observation].argmax(), abs_gap=1e-6))
