// The built-in models under the average and under rates, against solves that share no code with
// them.
#include <Eigen/SparseLU>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "harness/instances.hpp"
#include "harness/whole_space.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp::test {
namespace {

using testing::HasSubstr;

/// Three classes in continuous time, with all idling allowed. Without buffers, an arrival to a
/// network with kMostJobs is lost.
class PlainNetwork {
 public:
  using Jobs = std::array<int, 3>;
  static constexpr int kMostJobs = 11;

  PlainNetwork(Random& random, bool has_buffers) {
    for (std::size_t k = 0; k < 3; ++k) {
      classes_[k] = {
          random.below(2),
          (has_buffers ? 0.4 : 0.03) * static_cast<double>(k == 0 ? 1 : random.below(2)),
          0.6 + random.unit(),
          std::array{has_buffers ? 0.0 : 0.5, 1.0, 0.5 + 6 * random.unit()}[random.below(3)],
          k + 1 + random.below(3),
          has_buffers ? 1 + static_cast<int>(random.below(3)) : kMostJobs};
    }
    for (int code = 0; code < 12 * 12 * 12; ++code) {
      const Jobs jobs{code % 12, code / 12 % 12, code / 144};
      if (fits(jobs)) numbers_.emplace(jobs, numbers_.size());
    }
  }

  std::string keys() const {
    std::string text;
    for (std::size_t k = 0; k < 3; ++k) {
      const auto [station, arrival, service, cost, next, buffer] = classes_[k];
      text += fmt::format(
          "{{name: c{}, station: {}, arrival: {}, service: {}, holding_cost: {}{}{}}}, ", k,
          station, arrival, service, cost, next < 3 ? fmt::format(", next: c{}", next) : "",
          buffer < kMostJobs ? fmt::format(", buffer: {}", buffer) : "");
    }
    return "classes=[" + text + "]";
  }

  /// J* at the states of up to three jobs, where the limit is not felt. By policy iteration.
  std::map<StateKey, double> values(Model& named_by, double beta) const {
    const auto count = static_cast<Eigen::Index>(numbers_.size());
    Eigen::VectorXd values = Eigen::VectorXd::Zero(count);
    Eigen::VectorXd costs(count);
    for (int round = 0; round < 12; ++round) {
      std::vector<Eigen::Triplet<double>> terms;
      for (const auto& [jobs, i] : numbers_) {
        costs[i] =
            classes_[0].cost * jobs[0] + classes_[1].cost * jobs[1] + classes_[2].cost * jobs[2];
        terms.emplace_back(i, i, beta);
        for (const auto& [rate, j] : best_jumps(jobs, values))
          terms.insert(terms.end(), {{i, i, rate}, {i, j, -rate}});
      }
      Eigen::SparseMatrix<double> matrix(count, count);
      matrix.setFromTriplets(terms.begin(), terms.end());
      values = Eigen::SparseLU<Eigen::SparseMatrix<double>>(matrix).solve(costs);
    }
    std::map<StateKey, double> near;
    for (const auto& [jobs, i] : numbers_) {
      if (jobs[0] + jobs[1] + jobs[2] <= 3)
        near[named_by.parse_state(fmt::format("{}", fmt::join(jobs, ",")))] = values[i];
    }
    return near;
  }

 private:
  struct Class {
    std::size_t station;
    double arrival;
    double service;
    double cost;
    std::size_t next;  // From 3 on, the job leaves.
    int buffer;
  };

  bool fits(const Jobs& jobs) const {
    for (std::size_t k = 0; k < 3; ++k) {
      if (jobs[k] < 0 || jobs[k] > classes_[k].buffer) return false;
    }
    return jobs[0] + jobs[1] + jobs[2] <= kMostJobs;
  }

  std::vector<std::pair<double, int>> best_jumps(const Jobs& jobs,
                                                 const Eigen::VectorXd& values) const {
    std::vector<std::pair<double, int>> jumps{{0, 0}, {0, 0}};  // First, what each station serves.
    std::array gains{-1e-9, -1e-9};
    for (std::size_t k = 0; k < 3; ++k) {
      const Class& each = classes_[k];
      Jobs next = jobs;
      ++next[k];
      if (fits(next)) jumps.emplace_back(each.arrival, numbers_.at(next));
      next[k] -= 2;
      if (each.next < 3) ++next[each.next];
      if (!fits(next)) continue;
      const double gain = each.service * (values[numbers_.at(jobs)] - values[numbers_.at(next)]);
      if (gain < gains[each.station]) continue;
      gains[each.station] = gain;
      jumps[each.station] = {each.service, numbers_.at(next)};
    }
    return jumps;
  }

  std::array<Class, 3> classes_{};
  std::map<Jobs, int> numbers_;
};

/// Returns how many of the hints have an upper end.
int expect_true_likes(Model& model, const std::map<StateKey, double>& optimal, double error) {
  int closed = 0;
  for (const auto& entry : optimal) {
    const auto expect_in = [&](double value, Interval bounds) {
      EXPECT_TRUE(bounds.lower - error <= value && value <= bounds.upper + error)
          << model.state_name(entry.first) << ": " << value << " is not in " << to_string(bounds);
    };
    if (const auto bounds = model.any_policy_bounds(entry.first)) expect_in(entry.second, *bounds);
    model.list_likes(entry.first, [&](StateView other, Interval difference) {
      if (!optimal.contains(StateKey(other))) return;
      expect_in(entry.second - optimal.at(StateKey(other)), difference);
      closed += std::isfinite(difference.upper) ? 1 : 0;
    });
  }
  return closed;
}

TEST(AverageHints, OfNetworksAreTrueWithAndWithoutBuffers) {
  int costs_of_return = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    Random random(seed);
    const PlainNetwork plain(random, seed % 3 != 0);
    SCOPED_TRACE(plain.keys());
    for (const bool average : {true, false}) {
      const double beta = average ? 1e-5 : 0.3;
      const auto model = instance(
          "criss-cross-rates",
          {plain.keys(), "priorities={}", average ? "criterion=average" : "discount_rate=0.3"});
      const auto optimal = plain.values(*model, beta);
      const int closed = expect_true_likes(*model, optimal, 2e-3);
      costs_of_return += average ? closed : 0;
      const Result result =
          bound(*model, Optimal{}, {.gap = {.absolute = 1e-6}, .max_states = 2000});
      const double value = optimal.at(model->problem().start) * (average ? beta : 1);
      EXPECT_NEAR(result.bounds.lower, value, 2e-4 * (1 + value));
      EXPECT_NEAR(result.bounds.upper, value, 2e-4 * (1 + value));
    }
  }
  EXPECT_GT(costs_of_return, 30);
}

// With one class, the bias of n jobs is known: h·n·(n + 1)/(2·(μ - λ)).
TEST(AverageHints, TheCostOfReturnHoldsUnderAHeavyLoad) {
  const auto model =
      instance("criss-cross-rates",
               {"classes=[{name: a, station: A, arrival: 0.99, service: 1, holding_cost: 2}]",
                "priorities={}"});
  std::map<StateKey, double> bias;
  for (int jobs = 0; jobs < 500; ++jobs)
    bias[model->parse_state(std::to_string(jobs))] = 100.0 * jobs * (jobs + 1);
  EXPECT_EQ(expect_true_likes(*model, bias, 0), 499);
  EXPECT_TRUE(holds(bound(*model).bounds, 2 * 99));
}

TEST(AverageHints, OfReplacementHoldAtEveryAlpha) {
  for (const std::string alpha : {"0.5", "0.99"}) {
    const std::string wear = "wear=[0.3, 0.1]";
    const auto optimal = solve_whole_by_lp(*instance("eight-machines", {wear, "alpha=" + alpha}));
    EXPECT_EQ(
        expect_true_likes(*instance("eight-machines", {wear, "criterion=average"}), optimal, 1e-6),
        0);
  }
}

TEST(AverageHints, OfTheQueueHoldNearOne) {
  const auto model = instance("queue", {"criterion=average"});
  const auto discounted = instance("queue", {"alpha=0.9999"});
  std::map<StateKey, double> optimal;
  for (int jobs = 0; jobs < 12; ++jobs) {
    discounted->set_start(discounted->parse_state(std::to_string(jobs)));
    optimal[discounted->problem().start] =
        bound(*discounted, Optimal{}, {.gap = {.absolute = 1e-4}}).bounds.lower;
  }
  EXPECT_EQ(expect_true_likes(*model, optimal, 1e-4), 11);
}

TEST(Averages, EncloseTheKnownValues) {
  const auto expect_value = [](const std::string& name, std::vector<std::string> settings,
                               double value, double digit) {
    const Result result = bound(*instance(name, std::move(settings)), Optimal{}, {.gap = {1e-4}});
    EXPECT_EQ(result.status, Status::gap_reached);
    EXPECT_TRUE(result.bounds.lower <= value + digit / 2 &&
                value - digit / 2 <= result.bounds.upper)
        << name << to_string(result.bounds);
    return result.states;
  };
  EXPECT_LT(expect_value("eight-machines", {"criterion=average"}, 1.725, 1e-12), 6500);
  expect_value("criss-cross-rates", {"classes.0.arrival=0.3", "classes.2.arrival=0.3"}, 0.843212,
               1e-6);
  expect_value("criss-cross-rates", {"classes.1.service=1.5"}, 2.08355, 1e-5);
  expect_value("criss-cross", {"criterion=average"}, 2.82883, 1e-5);  // The same network, in steps.
  expect_value("zipkin", {}, 4.728526, 1e-6);
  expect_value("zipkin", {"lead_time=2", "demand={geometric: 5, at_most: 152}"}, 10.24, 1e-2);
}

TEST(Averages, AnUnstableNetworkIsNamedByItsStation) {
  const auto error_with = [](std::vector<std::string> settings) {
    return error_of([&] { instance("criss-cross-rates", settings); });
  };
  EXPECT_THAT(error_with({"classes.1.service=0.6"}), HasSubstr("station 'B' has a load of 1,"));
  EXPECT_THAT(error_with({"classes.1.next=b"}),
              HasSubstr("station 'B' has a load of jobs that never leave"));
  EXPECT_EQ(error_with({"classes.1.service=0.5", "classes.0.buffer=5"}), "(no error)");
  EXPECT_EQ(error_with({"classes.1.service=0.5", "discount_rate=0.1"}), "(no error)");
  EXPECT_THAT(error_with({"classes.1.service=-1"}), HasSubstr("a rate must not be negative"));
  EXPECT_THAT(error_with({"rates=false"}), HasSubstr("add 'rates: true'"));
}

}  // namespace
}  // namespace localmdp::test
