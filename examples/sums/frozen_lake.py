"""Q-learning on FrozenLake. What is the learnt policy's true chance of winning an episode?"""

import gymnasium
import numpy as np

import localmdp

env = gymnasium.make("FrozenLake-v1")
random = np.random.default_rng(1)
values = np.zeros((16, 4))
for episode in range(3000):
    state, _ = env.reset(seed=episode)
    is_over = False
    while not is_over:
        explores = random.random() < 0.3 or not values[state].any()
        action = int(random.integers(4) if explores else values[state].argmax())
        after, reward, terminated, truncated, _ = env.step(action)
        target = float(reward) + (0 if terminated else 0.99 * values[after].max())
        values[state, action] += 0.1 * (target - values[state, action])
        state, is_over = after, terminated or truncated

assert env.spec is not None
model = localmdp.from_gymnasium(env, horizon=env.spec.max_episode_steps)
print(localmdp.compare(model, values.argmax(axis=1)))
