#include "property/criteria_case.hpp"

#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "property/cases.hpp"

namespace localmdp::test {
namespace {

/// The long-run average from each state of a chain, by eliminating one state after the other.
std::vector<Exact> gains_of(const std::vector<const ExactModel::Choice*>& chain) {
  const std::size_t count = chain.size();
  std::vector<std::vector<Exact>> rows;  // The chance of each state, then the cost and the time.
  for (const ExactModel::Choice* choice : chain) {
    auto& row = rows.emplace_back(count);
    for (const auto& [chance, next] : choice->next) row[static_cast<std::size_t>(next)] += chance;
    row.insert(row.end(), {choice->cost, 1});
  }
  const auto leaving = [&](std::size_t k) {
    rows[k][k] = 0;
    return std::accumulate(rows[k].begin(), rows[k].end() - 2, Exact(0));
  };
  for (std::size_t k = 0; k < count; ++k) {
    const Exact leaves = leaving(k);
    for (std::size_t i = 0; i < count && leaves > 0; ++i) {
      const Exact factor = std::exchange(rows[i][k], 0) / leaves;
      for (std::size_t j = 0; j < count + 2 && factor > 0; ++j) rows[i][j] += factor * rows[k][j];
    }
  }
  std::vector<Exact> gains(count);
  for (std::size_t i = 0; i < count; ++i) {
    const Exact leaves = leaving(i);
    if (leaves == 0) gains[i] = rows[i][count] / rows[i][count + 1];
    for (std::size_t j = 0; j < count && leaves > 0; ++j)
      gains[i] += rows[i][j] / leaves * rows[j][count] / rows[j][count + 1];
  }
  return gains;
}

std::vector<Exact> best_gains(const ExactModel& model) {
  std::vector<std::size_t> taken(model.choices.size());
  std::vector<Exact> best;
  for (std::size_t carry = 0; carry < taken.size();) {
    std::vector<const ExactModel::Choice*> chain(taken.size());
    for (std::size_t i = 0; i < taken.size(); ++i) chain[i] = &model.choices[i][taken[i]];
    const std::vector<Exact> gains = gains_of(chain);
    if (best.empty()) best = gains;
    for (std::size_t i = 0; i < gains.size(); ++i)
      best[i] = model.sense == Sense::minimize ? std::min(best[i], gains[i])
                                               : std::max(best[i], gains[i]);
    for (carry = 0; carry < taken.size() && ++taken[carry] == model.choices[carry].size(); ++carry)
      taken[carry] = 0;
  }
  return best;
}

Exact total_of(const Choice& choice) {
  Exact total = 0;
  for (const auto& [chance, next] : choice.next) total += chance;
  return total;
}

std::string json_end(double end) { return std::isinf(end) ? "null" : fmt::format("{}", end); }

}  // namespace

class CriteriaCase::Listed final : public TypedModel<int> {
 public:
  explicit Listed(const CriteriaCase& owner) : TypedModel(owner.problem_, 0), owner_(owner) {}

  void list(const int& state, Controls& out) override {
    std::size_t number = 0;
    for (const Choice& choice : owner_.choices_.at(static_cast<std::size_t>(state))) {
      out.control(std::to_string(number++), choice.cost);
      for (const auto& [chance, next] : choice.next) out.to(chance, next);
    }
  }
  std::vector<std::pair<int, Interval>> like_states(const int& state) override {
    return owner_.likes_.at(static_cast<std::size_t>(state));
  }

 private:
  const CriteriaCase& owner_;
};

CriteriaCase::CriteriaCase(std::uint64_t seed) : random(seed), is_stiff(random.below(4) == 0) {
  const std::size_t kind = random.below(7);
  problem_.criterion = kind < 5 ? CriterionKind::average : CriterionKind::discounted;
  problem_.rates = kind >= 3 && kind <= 5;
  if (kind == 5) problem_.discount_rate = std::array{1e-4, 0.05, 3.0}[random.below(3)];
  if (kind == 6) problem_.alpha = std::array{0.5, 0.999}[random.below(2)];
  problem_.sense = random.below(3) == 0 ? Sense::maximize : Sense::minimize;
  draw_choices();
  draw_promises();
  if (is_average() && !is_stiff) draw_cores();
  const std::size_t way = random.below(8);
  if (way == 0) {
    const Scratch scratch;
    LoadOptions options{.criterion = problem_.criterion, .rates = problem_.rates};
    if (problem_.alpha > 0) options.alpha = problem_.alpha;
    if (problem_.discount_rate > 0) options.discount_rate = problem_.discount_rate;
    model_ = load_model(scratch.write("m.csv", as_csv()), options);
  } else {
    model_ = way == 1 ? start_model_program(as_program()) : std::make_unique<Listed>(*this);
  }
  if (way == 1) return;
  if (floor_) model_->promise_cost_floor(*floor_, keys_of(core_));
  if (!lyapunov_.empty())
    model_->promise_lyapunov([this](StateView state) { return lyapunov_[number_of(state)]; },
                             keys_of(core_));
}

std::vector<StateKey> CriteriaCase::keys_of(const std::vector<std::size_t>& states) {
  std::vector<StateKey> keys;
  keys.reserve(states.size());
  for (const std::size_t state : states) keys.push_back(model().parse_state(std::to_string(state)));
  return keys;
}

/// V is the expected sum of max(1, |g|) until a random core is hit, under the worst that `lots`
/// leaves open. A state that may never hit it joins it.
CriteriaCase::WayBack CriteriaCase::way_back(const Lots& lots) {
  const Exact discount = 0x1p-300;
  const Exact unit = 1 / ((problem_.rates ? 1000 : 1) + discount);
  ExactModel model = uniformised(lots, discount);
  model.sense = Sense::maximize;
  for (auto& controls : model.choices) {
    for (ExactModel::Choice& choice : controls)
      choice.cost = std::max(unit, Exact(abs(choice.cost)));
    if (controls.front().next.empty())
      controls.front().next = {{1, &controls - model.choices.data()}};
  }
  WayBack found;
  const double scale = std::array{1.0, 1.0, 7.0, 1e6}[random.below(4)];
  const double offset = std::array{0.0, 0.0, 3.0}[random.below(3)];
  for (std::size_t joins = random.below(choices_.size());;) {
    found.core.push_back(joins);
    model.choices[joins] = {{0, {{1, joins}}}};
    const std::vector<Exact> sums = model.solve();
    joins = static_cast<std::size_t>(std::ranges::max_element(sums) - sums.begin());
    if (sums[joins] > 1e40) continue;
    for (const Exact& sum : sums)
      found.lyapunov.push_back(scale * (offset + sum.convert_to<double>()));
    return found;
  }
}

/// The floor is the best cost outside the core, and may well lie below the value.
void CriteriaCase::draw_cores() {
  if (random.below(4) == 0) return;
  Lots pure;
  for (std::size_t state = 0; state < choices_.size(); ++state)
    pure =
        only(state, std::to_string(random.below(std::max<std::size_t>(1, choices_[state].size()))),
             pure);
  WayBack found = way_back(pure);
  core_ = found.core;
  if (random.below(4) > 0) lyapunov_ = found.lyapunov;
  if (!lyapunov_.empty() && random.below(4) == 0) return;
  const double sign = problem_.sense == Sense::minimize ? 1 : -1;
  double least = 1e12;
  for (std::size_t state = 0; state < choices_.size(); ++state) {
    if (std::ranges::count(core_, state) > 0) continue;
    for (const Choice& choice : choices_[state]) least = std::min(least, sign * choice.cost);
  }
  floor_ = sign * least;
}

void CriteriaCase::draw_choices() {
  const double scale = is_stiff ? std::array{1e-300, 1.0, 1e90}[random.below(3)]
                                : std::array{1.0, 1e-9, 1e9}[random.below(3)];
  const double rare = is_stiff ? std::array{1e-9, 1e-17, 1e-200, 3e-310}[random.below(4)] : 0.01;
  const double offset = std::array{0.0, 1.0, -1.0}[random.below(3)];
  const double pace = std::array{1.0, 1e-3, 50.0}[random.below(3)];
  const auto cost = [&] {
    return scale *
           (offset + (random.below(2) == 0 ? static_cast<double>(random.below(3)) : random.unit()));
  };
  choices_ = random_choices(random, {.most_states = 6,
                                     .ends_one_in = 12,
                                     .rare = {rare},
                                     .cost = cost,
                                     .pace = problem_.rates ? pace : 0,
                                     .falls_apart = true});
}

/// The hints come from an exact solve, under a discount that is slight against every chance.
void CriteriaCase::draw_promises() {
  Interval& range = problem_.cost_range;
  for (const auto& controls : choices_) {
    for (const Choice& choice : controls)
      range = {std::min(range.lower, choice.cost), std::max(range.upper, choice.cost)};
  }
  const double size = range.width();
  if (random.below(2) == 0) range.lower = -HUGE_VAL;
  if (random.below(2) == 0) range.upper = HUGE_VAL;
  likes_.resize(choices_.size());
  if (is_stiff || random.below(3) == 0) return;
  if (problem_.discount_rate > 0 && random.below(2) == 0) problem_.cost_growth = {size, 1, 200};
  const std::vector<Exact> optimal = is_average() ? uniformised({}, 0x1p-300).solve() : values();
  const auto difference = [&](std::size_t to, std::size_t from) {
    const auto near = Exact(optimal[to] - optimal[from]).convert_to<double>();
    if (std::abs(near) > 1e40 * size)
      return near > 0 ? Interval{size, HUGE_VAL} : Interval{-HUGE_VAL, -size};
    const double slack =
        1e-14 * (std::abs(near) + size) + static_cast<double>(random.below(2)) * size;
    return Interval{near - slack, near + slack};
  };
  Interval steps{HUGE_VAL, -HUGE_VAL};
  for (std::size_t state = 1; state < choices_.size(); ++state) {
    const Interval step = difference(state, state - 1);
    steps = {std::min(steps.lower, step.lower), std::max(steps.upper, step.upper)};
  }
  if (choices_.size() > 1 && random.below(3) == 0) problem_.marginals = {steps};
  for (std::size_t count = random.below(3 * choices_.size()); count > 0; --count) {
    const std::size_t state = random.below(choices_.size());
    const std::size_t other = random.below(choices_.size());
    Interval& given = likes_[state].emplace_back(other, difference(state, other)).second;
    if (random.below(4) == 0) given.lower = -HUGE_VAL;
    if (random.below(4) == 0) given.upper = HUGE_VAL;
  }
}

/// A model in steps whose discounted values are those under this discount rate, and whose costs are
/// those of a unit of time if it is 0. A step of the model counts as a rate of 1.
ExactModel CriteriaCase::uniformised(const Lots& lots, const Exact& discount) const {
  const Exact pace = problem_.rates ? 1000 : 1;
  const Exact least_total = problem_.rates ? pace : 0;
  const Exact unit = discount > 0 ? Exact(1 / (pace + discount)) : Exact(1);
  ExactModel model{pace / (pace + discount), problem_.sense, {}};
  for (std::size_t i = 0; i < choices_.size(); ++i) {
    auto& listed = model.choices.emplace_back();
    const bool mixes = i < lots.size() && !lots[i].empty();
    const Exact all = mixes ? std::accumulate(lots[i].begin(), lots[i].end(), Exact(0)) : 1;
    if (mixes || choices_[i].empty()) listed.push_back({0, {}});
    for (std::size_t u = 0; u < choices_[i].size(); ++u) {
      const Choice& choice = choices_[i][u];
      const Exact share = mixes ? Exact(lots[i][u] / all) : Exact(1);
      ExactModel::Choice& made = mixes ? listed.back() : listed.emplace_back();
      made.cost += share * unit * choice.cost;
      const Exact total = std::max(total_of(choice), least_total);
      for (const auto& [chance, next] : choice.next)
        made.next.emplace_back(share * chance / total, next);
      made.next.emplace_back(share * (1 - total_of(choice) / total), i);
    }
  }
  return model;
}

std::vector<Exact> CriteriaCase::values(const Lots& lots, bool worst) const {
  ExactModel model = uniformised(lots, problem_.discount_rate);
  if (worst) model.sense = model.sense == Sense::minimize ? Sense::maximize : Sense::minimize;
  if (!problem_.rates) model.alpha = problem_.alpha;
  return is_average() ? best_gains(model) : model.solve();
}

Exact CriteriaCase::at_start(const std::vector<Exact>& by_state) const {
  Exact sum = 0;
  for (const auto& [chance, state] : starts_) sum += chance * by_state[state];
  return sum;
}

void CriteriaCase::spread_start() {
  starts_ = {{0.25, random.below(choices_.size())}, {0.75, random.below(choices_.size())}};
  std::vector<StartChance> starts;
  starts.reserve(starts_.size());
  for (const auto& [chance, state] : starts_)
    starts.push_back({chance, model().parse_state(std::to_string(state))});
  model().spread_start(starts);
}

CriteriaCase::Lots CriteriaCase::random_lots(bool open) {
  Lots lots(choices_.size());
  for (std::size_t i = 0; i < lots.size(); ++i) {
    if (choices_[i].empty() || (open && random.below(3) == 0)) continue;
    lots[i].resize(choices_[i].size());
    lots[i][random.below(lots[i].size())] = 0.75;
    lots[i][random.below(lots[i].size())] += 0.25;
  }
  return lots;
}

Policy CriteriaCase::policy_of(const Lots& lots) {
  const auto choose = [this, lots](StateView state) {
    Mix mix;
    for (const double chance : lots.at(number_of(state)))
      mix.push_back({chance, std::to_string(mix.size())});
    return mix;
  };
  Policy policy = chain({mixed_policy("lots", choose), any_policy()});
  if (!is_average() || is_stiff || random.below(2) == 0) return policy;
  const WayBack found = way_back(lots);
  return stable(
      policy, [this, found](StateView state) { return found.lyapunov[number_of(state)]; },
      keys_of(found.core));
}

CriteriaCase::Lots CriteriaCase::only(std::size_t state, const std::string& control,
                                      Lots lots) const {
  lots.resize(choices_.size());
  lots[state].assign(choices_[state].size(), 0);
  if (!lots[state].empty()) lots[state].at(std::stoul(control)) = 1;
  return lots;
}

std::string CriteriaCase::as_csv() const {
  std::string text =
      fmt::format("state,control,next,{},{}\n", problem_.rates ? "rate" : "probability",
                  problem_.sense == Sense::minimize ? "cost" : "reward");
  for (std::size_t i = 0; i < choices_.size(); ++i) {
    if (choices_[i].empty()) text += fmt::format("{0},0,{0},1,0\n", i);
    for (std::size_t u = 0; u < choices_[i].size(); ++u) {
      text += fmt::format("{0},{1},{0},0,{2}\n", i, u, choices_[i][u].cost);
      for (const auto& [chance, next] : choices_[i][u].next)
        text += fmt::format("{},{},{},{},{}\n", i, u, next, chance, choices_[i][u].cost);
    }
  }
  return text;
}

std::string CriteriaCase::as_program() const {
  std::string header = fmt::format(
      R"("start": 0, "criterion": "{}", "rates": {}, "cost_range": [{}, {}], "sense": "{}")",
      to_string(problem_.criterion), problem_.rates, json_end(problem_.cost_range.lower),
      json_end(problem_.cost_range.upper),
      problem_.sense == Sense::minimize ? "minimize" : "maximize");
  if (problem_.alpha > 0) header += fmt::format(R"(, "alpha": {})", problem_.alpha);
  if (problem_.discount_rate > 0)
    header += fmt::format(R"(, "discount_rate": {})", problem_.discount_rate);
  if (const auto& growth = problem_.cost_growth)
    header += fmt::format(R"(, "cost_growth": {{"plus": {}, "rate": {}}})", growth->plus,
                          growth->rate.value_or(0));
  for (const auto [least, most] : problem_.marginals)
    header += fmt::format(R"(, "marginals": [{}, {}])", json_end(least), json_end(most));
  if (!core_.empty())
    header +=
        fmt::format(R"(, "core": [{}], "lyapunov": {}, "cost_floor": {})", fmt::join(core_, ", "),
                    !lyapunov_.empty(), json_end(floor_.value_or(HUGE_VAL)));
  const auto successor = [&](double chance, int next) {
    std::vector<std::string> likes;
    for (const auto& [other, by] : likes_[static_cast<std::size_t>(next)])
      likes.push_back(fmt::format(R"({{"state": {}, "lower": {}, "upper": {}}})", other,
                                  json_end(by.lower), json_end(by.upper)));
    return fmt::format(R"([{}, {}, {{"like": [{}]}}])", chance, next, fmt::join(likes, ", "));
  };
  std::string script = fmt::format("echo '{{{}}}'; while read -r i; do case $i in ", header);
  for (std::size_t i = 0; i < choices_.size(); ++i) {
    std::vector<std::string> controls;
    for (const Choice& choice : choices_[i]) {
      std::vector<std::string> next;
      next.reserve(choice.next.size());
      for (const auto& [chance, state] : choice.next) next.push_back(successor(chance, state));
      controls.push_back(
          fmt::format(R"({{"control": "{}", "cost": {}, "next": [{}]{}}})", controls.size(),
                      choice.cost, fmt::join(next, ", "),
                      lyapunov_.empty() ? "" : fmt::format(R"(, "lyapunov": {})", lyapunov_[i])));
    }
    script += fmt::format("{}) echo '[{}]';; ", i, fmt::join(controls, ", "));
  }
  return script + "esac; done";
}

void for_all_criteria(const std::function<void(CriteriaCase&, Options)>& check) {
  for (std::uint64_t seed = 1; seed <= model_count() && !testing::Test::HasFailure(); ++seed) {
    CriteriaCase given(seed);
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, given.as_program()));
    Random& random = given.random;
    const Tuning tuning = random.below(3) == 0 ? Tuning() : random_tuning(random);
    check(given, {.gap = {std::array{0.1, 1e-3, 1e-6}[random.below(3)]},
                  .engine = random.below(4) == 0 && given.is_average() ? EngineKind::clp
                                                                       : EngineKind::native,
                  .pricing = random.below(4) == 0 ? Pricing::single : Pricing::batch,
                  .max_states = random.below(3) == 0 ? 2 + random.below(3) : SIZE_MAX,
                  .time_limit = 30,
                  .tuning = &tuning});
  }
}

}  // namespace localmdp::test
