// Promises about a core, on chains of births and deaths whose tail is geometric.
#include <sstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "localmdp/mdp/policies/rule.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

/// The first few states have two random controls. From then on both controls move alike, the cost
/// is linear in the state, and the second control does worse.
class Ladder final : public TypedModel<int> {
 public:
  /// By state of the head, the chance of the second control. The tail takes the first.
  using Lots = std::vector<double>;

  explicit Ladder(Random& random)
      : TypedModel({.sense = random.below(2) == 0 ? Sense::minimize : Sense::maximize,
                    .cost_range = {-HUGE_VAL, HUGE_VAL},
                    .start = {},
                    .criterion = CriterionKind::average,
                    .rates = random.below(2) == 0},
                   static_cast<int>(random.below(8))),
        sign_(problem().sense == Sense::minimize ? 1 : -1),
        head_(1 + random.below(4)) {
    // In 64ths, so that the chances of a step sum to exactly 1.
    const double pace = problem().rates ? std::array{0x1p-9, 1.0, 32.0}[random.below(3)] : 1;
    const double unit = std::array{0x1p-10, 1.0, 0x1p10}[random.below(3)];
    const auto draw = [&](std::size_t least, std::size_t count) {
      return static_cast<double>(least + random.below(count));
    };
    for (auto& controls : head_) {
      for (Move& move : controls)
        move = {pace * draw(1, 30) / 64, pace * draw(1, 30) / 64, unit * (draw(0, 20) - 10)};
    }
    tail_ = {pace * draw(1, 20) / 64, pace * draw(28, 12) / 64, unit * (draw(0, 20) - 10)};
    slope_ = unit * std::array{1.0, 1.0, 0.125, 0.0, -1.0}[random.below(5)];
    looseness_ = std::array{1.0, 1.0, 30.0, 1e6}[random.below(4)];
    for (std::size_t n = 0, count = head_.size() + random.below(40); n < count; ++n)
      core_.push_back(key(static_cast<int>(n)));
    promise_lyapunov([this](StateView state) { return lyapunov(state); }, core_);
    if (slope_ >= 0)
      promise_cost_floor(sign_ * move_at(static_cast<int>(core_.size()), 0).cost, core_);
  }

  void list(const int& n, Controls& out) override {
    for (const std::size_t u : {0U, 1U}) {
      const auto [up, down, cost] = move_at(n, u);
      out.control(std::to_string(u), sign_ * cost).to(up, n + 1).to(down, std::max(0, n - 1));
      if (!problem().rates) out.to(1 - up - down, n);
    }
  }

  Lots random_lots(Random& random) const {
    Lots lots(head_.size());
    for (double& chance : lots) chance = std::array{0.0, 1.0, 0.25}[random.below(3)];
    return lots;
  }

  /// It lists the head as a table on top, or else is one function.
  Policy policy_for(const Lots& lots, const std::string& name, bool as_chain) const {
    const auto in_head = [lots](StateView state) {
      const auto n = static_cast<std::size_t>(state_of(state));
      return n < lots.size() ? Mix{{1 - lots[n], "0"}, {lots[n], "1"}} : Mix();
    };
    const auto values = [this](StateView state) { return lyapunov(state); };
    const Policy first = policy(name, [](const int& /*n*/) { return "0"; });
    if (!as_chain) return stable(chain({mixed_policy(name, in_head), first}), values, core_);
    const Policy listed = with_listed_states(mixed_policy(name, in_head), [this] { return core_; });
    return chain({listed, stable(first, values, core_)});
  }

  /// In closed form, for any policy that takes the first control beyond `lots`.
  Exact average(Lots lots) const {
    lots.resize(std::max(lots.size(), head_.size()));
    const auto mean = [&](std::size_t n, double Move::* part) -> Exact {
      const Exact second = n < lots.size() ? lots[n] : 0;
      const int at = static_cast<int>(n);
      return (1 - second) * (move_at(at, 0).*part) + second * (move_at(at, 1).*part);
    };
    Exact weight = 1;
    Exact mass = 0;
    Exact cost = 0;
    for (std::size_t n = 0; n < lots.size(); ++n) {
      mass += weight;
      cost += weight * mean(n, &Move::cost);
      weight *= mean(n, &Move::up) / mean(n + 1, &Move::down);
    }
    const Exact load = Exact(tail_.up) / tail_.down;
    weight /= 1 - load;
    cost += weight * (mean(lots.size(), &Move::cost) + slope_ * load / (1 - load));
    return sign_ * cost / (mass + weight);
  }

  /// With a `control`, that is taken at the start.
  Exact optimum(std::optional<double> control = std::nullopt) const {
    std::vector<Exact> costs;
    for (std::size_t bits = 0; bits < (1U << head_.size()); ++bits) {
      Lots lots(8);
      for (std::size_t n = 0; n < head_.size(); ++n) lots[n] = static_cast<double>(bits >> n & 1);
      if (control) lots[static_cast<std::size_t>(state_of(problem().start))] = *control;
      costs.emplace_back(sign_ * average(lots));
    }
    return sign_ * std::ranges::min(costs);
  }

  /// What a policy does at the first so many states.
  static Lots lots_of(const Policy& policy, int states) {
    Lots lots;
    for (int n = 0; n < states; ++n) {
      lots.push_back(0);
      for (const auto& [chance, control] : rule_of(policy)->choose(key(n)))
        lots.back() += control == "1" ? chance : 0;
    }
    return lots;
  }

  /// Whether the floor lets the lower bound on this value close.
  bool has_floor_beyond(const Exact& value) const {
    return slope_ >= 0 && move_at(static_cast<int>(core_.size()), 0).cost > sign_ * value;
  }

 private:
  struct Move {
    double up;
    double down;
    double cost;
  };

  Move move_at(int n, std::size_t u) const {
    if (std::cmp_less(n, head_.size())) return head_[static_cast<std::size_t>(n)].at(u);
    const double cost = tail_.cost + slope_ * n;
    // The second control must not be the one that best keeps the promise.
    return {tail_.up, tail_.down, u == 0 ? cost : std::abs(cost) + 2};
  }

  /// In the tail, its drift is -(1 + |the first cost| + |the slope|·n) or less.
  double lyapunov(StateView state) const {
    const double n = state_of(state);
    const double margin = tail_.down - tail_.up;
    const double square = std::abs(slope_) / (2 * margin);
    const double linear = ((tail_.up + tail_.down) * square + 1 + std::abs(tail_.cost)) / margin;
    return looseness_ * (square * n * n + linear * n);
  }

  double sign_;
  std::vector<std::array<Move, 2>> head_;
  Move tail_{};
  double slope_ = 0;
  double looseness_ = 1;
  std::vector<StateKey> core_;
};

constexpr std::size_t kPlenty = 400;

/// Half of the runs are cut short.
void for_all_ladders(const std::function<void(Ladder&, Random&, const Options&)>& check) {
  for (std::uint64_t seed = 1; seed <= model_count() / 4 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Random random(seed);
    Ladder model(random);
    const Tuning tuning = random.below(2) == 0 ? Tuning() : random_tuning(random);
    check(model, random,
          {.gap = {std::array{0.1, 1e-3, 1e-6}[random.below(3)], 1e-7},
           .max_states = random.below(2) == 0 ? 2 + random.below(60) : kPlenty,
           .tuning = &tuning});
  }
}

/// A query of any kind, and its value.
std::pair<Query, Exact> any_query_on(Ladder& model, Random& random) {
  const std::size_t kind = random.below(4);
  if (kind == 0) return {FixedControl{"1"}, model.optimum(1)};
  if (random.below(3) == 0) model.spread_start({{0.5, Ladder::key(0)}, {0.5, Ladder::key(50)}});
  if (kind == 1) return {Optimal{}, model.optimum()};
  const Ladder::Lots lots = model.random_lots(random);
  return {model.policy_for(lots, "lots", kind == 2), model.average(lots)};
}

TEST(PropertyOfInfiniteChains, BoundsHoldAndCloseAndAreCertified) {
  for_all_ladders([](Ladder& model, Random& random, Options options) {
    const auto [query, value] = any_query_on(model, random);
    options.on_progress = [&value = value](const Progress& now) {
      EXPECT_TRUE(is_true(now.bounds, value));
    };
    std::ostringstream certificate;
    const Result result = certify(model, query, options, certificate);
    EXPECT_TRUE(is_true(result.bounds, value));
    const auto* policy = std::get_if<Policy>(&query);
    if (options.max_states == kPlenty && (policy != nullptr || model.has_floor_beyond(value))) {
      EXPECT_EQ(to_string(result.status), "gap-reached");
    }
    const Verification checked = verify(model, certificate.str(), policy);
    EXPECT_EQ(checked.fault.value_or(""), "");
    EXPECT_EQ(checked.trusted, result.trusted);
  });
}

TEST(PropertyOfInfiniteChains, ACertificateOfAFalseClaimIsRefused) {
  for_all_ladders([](Ladder& model, Random& random, const Options& options) {
    const auto [query, value] = any_query_on(model, random);
    std::ostringstream written;
    certify(model, query, options, written);
    const std::string side = random.below(2) == 0 ? "lower" : "upper";
    const auto near = value.convert_to<double>();
    const double step = (side == "lower" ? 1e-9 : -1e-9) * (1 + std::abs(near));
    auto forged = nlohmann::json::parse(written.str());
    if (!forged.contains(side + "_hub")) return;
    forged[side] = near + step;
    for (nlohmann::json& entry : forged["states"]) entry[side] = near + 2 * step;
    nlohmann::json& hub = forged[side + "_hub"];
    hub["gain"] = near + 2 * step;
    const std::size_t trick = random.below(5);
    if (trick == 0) hub["factor"] = 0;
    if (trick == 1) hub["rank"] = 1'000'000;
    if (trick == 2) hub["promise"] = "cost_floor";
    if (trick == 3 && forged["trusted"].contains("lyapunov")) {
      for (nlohmann::json& entry : forged["trusted"]["lyapunov"]["values"]) entry["value"] = 0;
    }
    EXPECT_TRUE(verify(model, forged.dump(), std::get_if<Policy>(&query)).fault) << forged;
  });
}

TEST(PropertyOfInfiniteChains, TheTableAndItsSequelDoAsWellAsIsClaimed) {
  for_all_ladders([](Ladder& model, Random& /*random*/, const Options& options) {
    const Solution solution = solve(model, options);
    const Policy whole = chain({table_policy(solution.table), lyapunov_policy(model)});
    const Exact value =
        model.average(Ladder::lots_of(whole, static_cast<int>(solution.states) + 50));
    EXPECT_TRUE(solution.bounds_table);
    EXPECT_TRUE(is_true(solution.bounds, model.optimum()));
    EXPECT_TRUE(is_true(solution.bounds, value));
    EXPECT_TRUE(is_true(bound(model, whole, options).bounds, value));
  });
}

TEST(PropertyOfInfiniteChains, TheOtherQuestionsClaimNoMoreThanIsTrue) {
  for_all_ladders([](Ladder& model, Random& random, const Options& options) {
    const std::array lots{model.random_lots(random), model.random_lots(random)};
    const std::vector policies{model.policy_for(lots[0], "a", false),
                               model.policy_for(lots[1], "b", true)};
    const Exact optimum = model.optimum();
    EXPECT_TRUE(
        encloses(compare(model, policies[0], options).loss, abs(model.average(lots[0]) - optimum)));
    for (const Standing& own : rank(model, policies, options).policies)
      EXPECT_TRUE(is_true(own.bounds, model.average(lots.at(own.name.starts_with('a') ? 0 : 1))));
    for (const ControlBounds& own : decide(model, options).controls)
      EXPECT_TRUE(is_true(own.bounds, model.optimum(std::stod(own.control))));
    const Improvement found = improve(model, policies[1], options);
    EXPECT_TRUE(is_true(found.optimal, optimum));
    EXPECT_TRUE(is_true(found.improved, model.average(Ladder::lots_of(
                                            found.changed, static_cast<int>(found.states) + 50))));
  });
}

}  // namespace
}  // namespace localmdp::test
