#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/random.hpp"

// Finite models with random numbers, of the shapes on which local search has the least to gain.
namespace localmdp::bench {

struct Shape {
  int states;
  double alpha;
  bool hints;
  std::uint64_t seed;
};

/// A queue with a slow and a dear fast service. Arrivals to a full one are lost, at no cost.
class RandomQueue final : public TypedModel<int> {
 public:
  explicit RandomQueue(Shape shape)
      : TypedModel(shape.alpha, {0, shape.states + 50.0}, 0), shape_(shape), random_(shape.seed) {}

  void list(const int& n, Controls& out) override {
    const int more = std::min(n + 1, shape_.states - 1);
    const int fewer = std::max(n - 1, 0);
    out.control("slow", n).to(arrival_, more).to(slow_, fewer).to(1 - arrival_ - slow_, n);
    out.control("fast", n + price_).to(arrival_, more).to(1 - arrival_, fewer);
  }

  std::vector<std::pair<int, Interval>> like_states(const int& n) override {
    if (!shape_.hints || n == 0) return {};
    return {{n - 1, {0, HUGE_VAL}}};
  }

 private:
  Shape shape_;
  Random random_;
  double arrival_ = 0.4 + 0.09 * random_.unit();
  double slow_ = 0.5 * random_.unit();
  double price_ = 50 * random_.unit();
};

/// A slippery walk from one corner of a square to the other, where it stays at no cost.
class RandomGrid final : public TypedModel<int> {
 public:
  explicit RandomGrid(Shape shape)
      : TypedModel(shape.alpha, {0, 2}, 0),
        shape_(shape),
        side_(static_cast<int>(std::sqrt(shape.states))) {
    Random random(shape.seed);
    for (int cell = 0; cell < side_ * side_; ++cell) costs_.push_back(1 + random.unit());
  }

  void list(const int& cell, Controls& out) override {
    if (steps_to_goal(cell) == 0) {
      out.control("stay", 0).to(1, cell);
      return;
    }
    const int x = cell % side_;
    const std::array next{x + 1 < side_ ? cell + 1 : cell,
                          cell + side_ < side_ * side_ ? cell + side_ : cell,
                          x > 0 ? cell - 1 : cell, cell >= side_ ? cell - side_ : cell};
    for (std::size_t way = 0; way < next.size(); ++way) {
      out.control(std::string_view("ESWN").substr(way, 1), costs_[static_cast<std::size_t>(cell)]);
      for (std::size_t k = 0; k < next.size(); ++k) out.to(k == way ? 0.7 : 0.1, next[k]);
    }
  }

  std::optional<Interval> outside_bounds(const int& cell) override {
    if (!shape_.hints) return std::nullopt;
    const double lost = -std::expm1(steps_to_goal(cell) * std::log(shape_.alpha));
    return Interval{0.999 * lost / (1 - shape_.alpha), HUGE_VAL};
  }

 private:
  int steps_to_goal(int cell) const { return 2 * (side_ - 1) - cell % side_ - cell / side_; }

  Shape shape_;
  int side_;
  std::vector<double> costs_;
};

/// Layers of a hundred states, each of which leads to a few near ones of the next layer.
class RandomLayers final : public TypedModel<int> {
 public:
  explicit RandomLayers(Shape shape) : TypedModel(shape.alpha, {0, 1}, kWidth / 2), shape_(shape) {
    Random random(shape.seed);
    for (int row = 0; row < 3 * shape.states; ++row) costs_.push_back(random.unit());
  }

  void list(const int& state, Controls& out) override {
    if (layers_left(state) == 0) {
      out.control("stay", 0).to(1, state);
      return;
    }
    const auto moved = [&](int by) {
      return (state / kWidth + 1) * kWidth + (state + kWidth + by) % kWidth;
    };
    for (int way = 0; way < 3; ++way) {
      out.control(std::string(1, static_cast<char>('a' + way)),
                  costs_[3 * static_cast<std::size_t>(state) + static_cast<std::size_t>(way)])
          .to(0.6, moved(way - 1))
          .to(0.3, moved(2 * way - 3))
          .to(0.1, moved(7));
    }
  }

  std::optional<Interval> outside_bounds(const int& state) override {
    return shape_.hints ? std::optional(Interval{0, 1.0 * layers_left(state)}) : std::nullopt;
  }

 private:
  static constexpr int kWidth = 100;

  int layers_left(int state) const { return (shape_.states - 1) / kWidth - state / kWidth; }

  Shape shape_;
  std::vector<double> costs_;
};

}  // namespace localmdp::bench
