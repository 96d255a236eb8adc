"""A small neural network orders stock. It learns from the 100 most visited states alone."""

from typing import Any

import numpy as np
from scipy import special, stats

import localmdp

ORDERS, MOST_IN_ALL, HIDDEN = np.arange(8), 24, 16


def step(state: Any, order: Any, demand: Any) -> Any:
    left = np.maximum(state[0] - demand, 0)
    return (left + state[1], state[2], order), left + 4 * np.maximum(demand - state[0], 0)


class Network:
    """One hidden layer, with a score for each order. Its inputs end with a constant."""

    def __init__(self) -> None:
        random = np.random.default_rng(1)
        self.inner = random.normal(size=(4, HIDDEN))
        self.outer = np.zeros((HIDDEN, len(ORDERS)))

    def layers(self, states: Any) -> tuple[Any, Any, Any]:
        inputs = np.column_stack([states / 5 - 1, np.ones(len(states))])
        hidden = np.tanh(inputs @ self.inner)
        is_allowed = states.sum(axis=1, keepdims=True) + ORDERS <= MOST_IN_ALL
        return inputs, hidden, np.where(is_allowed, hidden @ self.outer, -np.inf)

    def train(self, states: Any, orders: Any) -> None:
        for _ in range(500):
            inputs, hidden, scores = self.layers(states)
            error = (special.softmax(scores, axis=1) - np.eye(len(ORDERS))[orders]) / len(states)
            self.inner -= inputs.T @ (error @ self.outer.T * (1 - hidden**2))
            self.outer -= hidden.T @ error

    def orders(self, states: Any) -> Any:
        return self.layers(states)[2].argmax(axis=1)


model = localmdp.EventModel(
    step,
    controls=ORDERS,
    events=localmdp.outcomes(stats.poisson(5), at_most=30),
    start=(0, 0, 0),
    allowed=lambda state, order: sum(state) + order <= MOST_IN_ALL,
    criterion="average",
)
lessons = localmdp.solve(model, gap="0.01%").table[:100]
network = Network()
network.train(np.array([row.state for row in lessons]), [row.control for row in lessons])

policy = localmdp.batched(network.orders)
proof = localmdp.certify(model, policy, gap="0.01%")
print(localmdp.verify(model, proof, policy.table(model)))
print(localmdp.compare(model, policy, gap="0.01%"))
