// The hints of network, replacement and lost-sales, against whole-space solves on random
// parameters.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "harness/instances.hpp"
#include "harness/whole_space.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {
namespace {

using Values = std::map<StateKey, double>;

constexpr double kSolveError = 5e-5;  // Mostly from the limit on jobs.

/// Returns how many `like` hints there were.
std::size_t expect_true_hints(Model& model, const Values& optimal, const Values& worst) {
  std::size_t likes = 0;
  const auto expect_within = [&](double value, Interval bounds, StateView state) {
    EXPECT_TRUE(bounds.lower - kSolveError <= value && value <= bounds.upper + kSolveError)
        << model.state_name(state) << ": " << value << " is not in " << to_string(bounds);
  };
  for (const auto& entry : optimal) {
    const StateKey& state = entry.first;
    if (const auto bounds = model.any_policy_bounds(state)) {
      for (const double value : {entry.second, worst.at(state)})
        expect_within(value, *bounds, state);
    }
    model.list_likes(state, [&](StateView other, Interval difference) {
      const auto known = optimal.find(StateKey(other));
      if (known == optimal.end()) return;
      expect_within(entry.second - known->second, difference, state);
      ++likes;
    });
  }
  return likes;
}

/// A model with its costs negated: its optimum is the worst policy's value.
class Negated final : public Model {
 public:
  explicit Negated(Model& base)
      : Model({base.problem().alpha, Sense::minimize, {-1e9, 1e9}, 0, base.problem().start}),
        base_(base) {}

  void expand(StateView state, Transitions& out) override {
    Transitions own;
    base_.expand(state, own);
    for (const Transitions::Control& control : own.controls()) {
      out.add_control(control.id, -control.cost);
      for (std::size_t k = control.begin; k < control.end; ++k)
        out.add_successor(own.probability(k), own.state(k));
    }
  }
  std::string control_name(ControlId /*control*/) const override { return ""; }
  std::string state_name(StateView /*state*/) const override { return ""; }
  StateKey parse_state(std::string_view /*name*/) override { return ""; }

 private:
  Model& base_;
};

Values worst_values(Model& model) {
  Negated negated(model);
  Values values = solve_whole_by_iteration(negated);
  for (auto& [state, value] : values) value = -value;
  return values;
}

/// The network once more, with all idling allowed, and no arrivals into a full one.
class FiniteNetwork final : public TypedModel<std::array<int, 3>> {
 public:
  using Jobs = std::array<int, 3>;
  static constexpr int kMostJobs = 15;

  explicit FiniteNetwork(Random& random) : TypedModel(0.6, {0, 1e9}, {}) {
    for (Class& each : classes_) {
      each = {random.below(2), 0.05 * static_cast<double>(random.below(3)), 0.35 * random.unit(),
              std::array{0.0, 1.0, 1.0, 6 * random.unit()}[random.below(4)], random.below(5)};
    }
  }

  std::string keys() const {
    std::string text;
    for (std::size_t k = 0; k < 3; ++k) {
      const Class& each = classes_[k];
      text +=
          fmt::format("{{name: c{}, station: {}, arrival: {}, service: {}, holding_cost: {}{}}}, ",
                      k, each.station, each.arrival, each.service, each.cost,
                      each.next < 3 ? fmt::format(", next: c{}", each.next) : "");
    }
    return "classes=[" + text + "]";
  }

  void list(const Jobs& jobs, Controls& out) override {
    double cost = 0;
    for (std::size_t k = 0; k < 3; ++k) cost += classes_[k].cost * jobs[k];
    for (std::size_t first = 0; first <= 3; ++first) {
      for (std::size_t second = 0; second <= 3; ++second) {
        if (!may_serve(jobs, first, 0) || !may_serve(jobs, second, 1)) continue;
        out.control(fmt::format("{}{}", first, second), cost);
        list_events(jobs, {first, second}, out);
      }
    }
  }

 private:
  struct Class {
    std::size_t station;
    double arrival;
    double service;
    double cost;
    std::size_t next;  // From 3 on, the job leaves.
  };

  /// Class 3 stands for idling.
  bool may_serve(const Jobs& jobs, std::size_t k, std::size_t station) const {
    return k == 3 || (classes_[k].station == station && jobs[k] > 0);
  }

  void list_events(const Jobs& jobs, std::array<std::size_t, 2> served, Controls& out) const {
    double no_event = 1;
    for (std::size_t k = 0; k < 3 && jobs[0] + jobs[1] + jobs[2] < kMostJobs; ++k) {
      Jobs next = jobs;
      ++next[k];
      out.to(classes_[k].arrival, next);
      no_event -= classes_[k].arrival;
    }
    for (const std::size_t k : served) {
      if (k == 3) continue;
      Jobs next = jobs;
      --next[k];
      if (classes_[k].next < 3) ++next[classes_[k].next];
      out.to(classes_[k].service, next);
      no_event -= classes_[k].service;
    }
    out.to(no_event, jobs);
  }

  std::array<Class, 3> classes_{};
};

TEST(TextbookHints, OfNetworksAreTrue) {
  std::size_t likes = 0;
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    Random random(seed);
    FiniteNetwork finite(random);
    finite.set_start(FiniteNetwork::key({1, 1, 1}));
    SCOPED_TRACE(finite.keys());
    const auto model =
        instance("criss-cross", {finite.keys(), "alpha=0.6", "priorities={}", "start=[1, 1, 1]"});
    const auto near_start = [&](const Values& all) {  // Where the limit on jobs is not felt.
      Values near;
      for (const auto& [state, value] : all) {
        const auto jobs = FiniteNetwork::state_of(state);
        if (jobs[0] + jobs[1] + jobs[2] <= 3)
          near[model->parse_state(fmt::format("{}", fmt::join(jobs, ",")))] = value;
      }
      return near;
    };
    const Values optimal = near_start(solve_whole_by_iteration(finite));
    likes += expect_true_hints(*model, optimal, near_start(worst_values(finite)));
    EXPECT_NEAR(bound(*model, Optimal{}, {.gap = {.absolute = 1e-8}}).bounds.lower,
                optimal.at(model->problem().start), 1e-4);
  }
  EXPECT_GT(likes, 500U);
}

std::string random_list(std::size_t count, const std::function<double()>& draw) {
  std::vector<double> numbers(count);
  std::ranges::generate(numbers, draw);
  return fmt::format("[{}]", fmt::join(numbers, ", "));
}

/// Returns how many `like` hints there were.
std::size_t check_finite(const std::string& name, const std::vector<std::string>& settings) {
  SCOPED_TRACE(testing::PrintToString(settings));
  const auto model = instance(name, settings);
  const Values optimal = solve_whole_by_iteration(*model);
  EXPECT_NEAR(bound(*model, Optimal{}, {.gap = {.absolute = 1e-8}}).bounds.lower,
              optimal.at(model->problem().start), kSolveError);
  return expect_true_hints(*model, optimal, worst_values(*model));
}

TEST(TextbookHints, OfReplacementAreTrueAlsoWhereWearHelps) {
  std::size_t likes = 0;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    Random random(seed);
    const double least_step = random.below(2) == 0 ? 0 : -0.7;
    double cost = -static_cast<double>(random.below(2));
    likes += check_finite(
        "eight-machines",
        {"alpha=0.9", "wear=" + random_list(1 + random.below(3), [&] { return random.unit() / 3; }),
         "level_costs=" +
             random_list(2 + random.below(3), [&] { return cost += least_step + random.unit(); }),
         fmt::format("replacement_cost={}", 3 * random.unit() - 0.7)});
  }
  EXPECT_GT(likes, 500U);
}

TEST(TextbookHints, OfLostSalesAreTrueOrDropped) {
  std::size_t likes = 0;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    Random random(seed);
    likes += check_finite(
        "lost-sales",
        {"alpha=0.9", fmt::format("lead_time={}", 1 + random.below(3)),
         fmt::format("demand={{poisson: {}, at_most: {}}}", 3 * random.unit(), 1 + random.below(4)),
         fmt::format("holding_cost={}", 2 * random.unit() - 0.3),
         fmt::format("lost_sale_cost={}", 9 * random.unit() - 1),
         fmt::format("max_order={}", 1 + random.below(3)),
         fmt::format("max_position={}", 2 + random.below(5))});
  }
  EXPECT_GT(likes, 300U);
}

}  // namespace
}  // namespace localmdp::test
