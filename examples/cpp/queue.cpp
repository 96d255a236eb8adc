// A queue without a length limit: the model of configs/instances/queue.yaml, written in C++.
#include <iostream>
#include <localmdp/localmdp.hpp>

struct State {
  long jobs = 0;
};

class Queue : public localmdp::TypedModel<State> {
 public:
  Queue() : TypedModel(/*alpha=*/0.99, /*cost_range=*/{0, 11}, /*start=*/State{}) {}

  void list(const State& state, Controls& out) override {
    serve(state, "slow", 0.4, 0, out);
    serve(state, "fast", 0.8, 1, out);
  }

  std::string name(const State& state) const override { return std::to_string(state.jobs); }

 private:
  static void serve(State state, const char* speed, double chance, double cost, Controls& out) {
    const double arrives = 0.5;
    const double leaves = state.jobs > 0 ? chance : 0;
    const auto jobs = static_cast<double>(state.jobs);
    out.control(speed, cost + 10 * jobs / (jobs + 50))
        .to(arrives * (1 - leaves), {state.jobs + 1})
        .to(arrives * leaves + (1 - arrives) * (1 - leaves), state)
        .to((1 - arrives) * leaves, {state.jobs - 1});
  }
};

int main() {
  Queue queue;
  const auto hurry =
      Queue::policy("hurry", [](State state) { return state.jobs > 3 ? "fast" : "slow"; });
  const auto result = localmdp::compare(queue, hurry, {.gap = {.relative = 1e-6}});
  std::cout << "optimal cost " << to_string(result.optimal) << "\nhurrying is "
            << to_string(result.verdict) << ", by a share of " << to_string(result.excess) << '\n';
}
