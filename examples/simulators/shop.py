"""A shop that was written for Gymnasium, and a rule that is judged on it as it is."""

from typing import Any

import gymnasium
import numpy as np

import localmdp


class Shop(gymnasium.Env[Any, Any]):
    """An order arrives a day later. The observation is the shelf, and the order on its way."""

    def __init__(self) -> None:
        self.action_space = gymnasium.spaces.Discrete(8)
        self.observation_space = gymnasium.spaces.MultiDiscrete([16, 8])

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self.shelf = self.coming = 0
        self.rewards: list[float] = []
        return np.array([0, 0]), {}

    def step(self, action: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        sold = min(self.shelf, int(self.np_random.poisson(3)))
        left = self.shelf - sold
        self.rewards.append(5 * sold - (3 + 2 * action if action else 0) - left / 4)
        self.shelf, self.coming = min(15, left + self.coming), action
        return np.array([self.shelf, self.coming]), self.rewards[-1], False, False, {}


def order_up_to_ten(observation: Any) -> int:
    return int(np.clip(10 - observation.sum(), 0, 7))


if __name__ == "__main__":
    model = localmdp.from_gymnasium(Shop(), criterion="average", state=("shelf", "coming"))
    print(localmdp.compare(model, order_up_to_ten))
