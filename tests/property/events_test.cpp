// Models as events, against exact sums over their events.
#include <sstream>

#include "localmdp/events/event_model.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

/// An array by state, control and event, which may be the same along either of the last two.
template <class Item>
struct Cube {
  template <class Draw>
  Cube(std::array<std::size_t, 3> sizes, bool by_control, bool by_event, Draw draw)
      : controls(by_control ? sizes[1] : 1), events(by_event ? sizes[2] : 1) {
    while (items.size() < sizes[0] * controls * events) items.push_back(draw(items.size()));
  }

  Item at(std::size_t state, std::size_t control, std::size_t event) const {
    return items[(state * controls + control % controls) * events + event % events];
  }

  /// A copy for these states, which `kept` holds.
  Strided of(std::span<const std::int64_t> states, std::size_t first_control,
             std::vector<std::vector<char>>& kept) const {
    const std::size_t size = controls * events * sizeof(Item);
    std::vector<char>& bytes = kept.emplace_back(states.size() * size);
    for (std::size_t k = 0; k < states.size(); ++k)
      std::memcpy(&bytes[k * size], &items[static_cast<std::size_t>(states[k]) * controls * events],
                  size);
    const std::size_t by_control = controls > 1 ? events * sizeof(Item) : 0;
    return {bytes.data() + first_control * by_control,
            std::is_same_v<Item, double> ? Strided::Kind::real
            : std::is_same_v<Item, char> ? Strided::Kind::mask
                                         : Strided::Kind::whole,
            static_cast<std::ptrdiff_t>(size), static_cast<std::ptrdiff_t>(by_control),
            events > 1 ? static_cast<std::ptrdiff_t>(sizeof(Item)) : 0};
  }

  std::size_t controls;
  std::size_t events;
  std::vector<Item> items;
};

/// Only the first coordinate matters. The others fill several words, and may need a long key.
class RandomEvents final : public EventModel {
 public:
  RandomEvents(Random& random, std::array<std::size_t, 3> sizes, std::size_t coordinates)
      : EventModel(problem_for(random, coordinates), shape_for(random, sizes, coordinates), {}),
        sizes_(sizes),
        allowed_(sizes, true, false,
                 [&](std::size_t) { return random.below(5) > 0 ? '\1' : '\0'; }),
        chances_(sizes, random.below(2) == 0, true, [](std::size_t) { return 0.0; }),
        costs_(sizes, random.below(2) == 0, random.below(4) > 0, [&](std::size_t) {
          return (random.unit() - 0.5) * (random.below(4) == 0 ? 1e18 : 1);
        }) {
    for (std::size_t i = 0; i < coordinates; ++i) {
      const std::int64_t other =
          std::array{0, 0, -1, -INT32_MAX, INT32_MAX}[i < 4 ? random.below(5) : 0];
      next_.emplace_back(sizes, random.below(2) == 0, random.below(3) > 0, [&](std::size_t) {
        return i == 0                 ? static_cast<std::int64_t>(random.below(sizes[0]))
               : random.below(4) == 0 ? other
                                      : 0;
      });
    }
    for (std::size_t first = 0; first < chances_.items.size(); first += sizes[2]) {
      const std::size_t possible = 1 + random.below(sizes[2]);
      std::ranges::copy(random_chances(random, possible, random.below(4) == 0),
                        &chances_.items[first + sizes[2] - possible]);
    }
    if (costs_.events > 1) cancel_costs();
  }

  ExactModel exact() const {
    ExactModel model{Exact(problem().alpha), problem().sense, {}};
    for (std::size_t state = 0; state < sizes_[0]; ++state) {
      auto& choices = model.choices.emplace_back();
      for (std::size_t control = 0; control < sizes_[1]; ++control) {
        if (allowed_.at(state, control, 0) == 0) continue;
        ExactModel::Choice& choice = choices.emplace_back();
        Exact total = 0;
        for (std::size_t event = 0; event < sizes_[2]; ++event) {
          const Exact chance(chances_.at(state, control, event));
          total += chance;
          choice.cost += chance * Exact(costs_.at(state, control, event));
          choice.next.emplace_back(chance, static_cast<int>(next_[0].at(state, control, event)));
        }
        choice.cost /= total;
      }
    }
    return model;
  }

  StateKey parse_state(std::string_view name) override {
    std::string numbers(name);
    std::ranges::replace_if(numbers, [](char c) { return c == '[' || c == ',' || c == ']'; }, ' ');
    std::istringstream stream(numbers);
    return packing().key(std::vector(std::istream_iterator<std::int64_t>(stream), {}));
  }

 private:
  static Problem problem_for(Random& random, std::size_t coordinates) {
    return {.alpha = random.below(2) == 0 ? 0.5 : 0.99,
            .sense = random.below(2) == 0 ? Sense::minimize : Sense::maximize,
            .cost_range = {-HUGE_VAL, HUGE_VAL},
            .start = Packing(coordinates).key(std::vector<std::int64_t>(coordinates))};
  }

  static Shape shape_for(Random& random, std::array<std::size_t, 3> sizes,
                         std::size_t coordinates) {
    Shape shape{coordinates, false, {}, {sizes[2]}};
    while (shape.controls.size() < sizes[1])
      shape.controls.push_back(std::to_string(shape.controls.size()));
    if (random.below(2) == 0) shape.most_cells = 1 + random.below(3 * sizes[1] * sizes[2]);
    return shape;
  }

  /// The last event's cost nearly makes up for all others, under the first control's chances.
  void cancel_costs() {
    for (std::size_t row = 0; row < costs_.items.size() / sizes_[2]; ++row) {
      const auto chance = [&](std::size_t event) {
        return chances_.at(row / costs_.controls, 0, event);
      };
      const std::span costs = std::span(costs_.items).subspan(row * sizes_[2], sizes_[2]);
      double sum = 0;
      for (std::size_t event = 0; event + 1 < costs.size(); ++event)
        sum += chance(event) * costs[event];
      if (chance(costs.size() - 1) > 1e-9) costs.back() = -sum / chance(costs.size() - 1);
    }
  }

  Outcomes outcomes_of(std::size_t /*stage*/, std::span<const std::int64_t> states,
                       std::size_t first_control, std::size_t /*end_control*/) override {
    const auto kept = std::make_shared<std::vector<std::vector<char>>>();
    const auto of = [&](const auto& cube) {
      return cube.of(states.first(states.size() / next_.size()), first_control, *kept);
    };
    Outcomes outcomes{{}, of(costs_), of(chances_), of(allowed_), {}, kept};
    for (const auto& coordinate : next_) outcomes.next.push_back(of(coordinate));
    return outcomes;
  }

  std::string event_name(std::size_t /*stage*/, std::size_t event) const override {
    return std::to_string(event);
  }

  std::array<std::size_t, 3> sizes_;
  Cube<char> allowed_;
  Cube<double> chances_;
  Cube<double> costs_;
  std::vector<Cube<std::int64_t>> next_;
};

TEST(PropertyOfEvents, BoundsAndTheirCertificatesHoldOnAnyNumberOfThreads) {
  for (std::uint64_t seed = 1; seed <= model_count() && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Random random(seed);
    const std::array<std::size_t, 3> sizes{1 + random.below(5), 1 + random.below(3),
                                           1 + random.below(seed % 64 == 0 ? 700 : 9)};
    RandomEvents model(random, sizes, std::array<std::size_t, 4>{1, 2, 3, 11}[random.below(4)]);
    Tuning tuning = random_tuning(random);
    tuning.search.method.arcs_a_thread = 0;
    Options options{.gap = {0}, .threads = 3, .tuning = &tuning};
    std::ostringstream certificate;
    const Result result = certify(model, Optimal{}, options, certificate);
    EXPECT_TRUE(is_true(result.bounds, model.exact().solve()[0]));
    EXPECT_LE(result.status, Status::precision_limit);
    EXPECT_EQ(verify(model, certificate.view()).fault, std::nullopt);
    options.threads = 1;
    std::ostringstream alone;
    certify(model, Optimal{}, options, alone);
    EXPECT_EQ(alone.view(), certificate.view());
  }
}

TEST(PropertyOfEvents, ASumIsAccurateHoweverItsTermsCancel) {
  Random random(1);
  for (std::uint64_t trial = 0; trial < model_count(); ++trial) {
    std::vector<std::pair<double, double>> terms;
    for (std::uint64_t left = 1 + random.below(20); left > 0; --left) {
      const double value = std::ldexp(random.unit(), static_cast<int>(random.below(600)) - 300);
      terms.emplace_back(random.unit(), value);
      if (left > trial % 3) terms.emplace_back(terms.back().first, -value);
    }
    std::ranges::sort(terms, {}, [](auto term) { return term.second; });
    Exact sum = 0;
    for (const auto& [weight, value] : terms) sum += Exact(weight) * Exact(value);
    const long double found = accurate_dot(
        terms.size(), [&](std::size_t k) { return terms[k].first; },
        [&](std::size_t k) { return terms[k].second; });
    EXPECT_LE(abs(Exact(static_cast<double>(found)) - sum), Exact(0x1p-52) * abs(sum));
  }
}

}  // namespace
}  // namespace localmdp::test
