// Column generation over policies. docs/explanations/measures.md has the proof of both bounds.
#include "localmdp/analysis/constrained.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/analysis/bound.hpp"
#include "localmdp/analysis/derivation/inquiry.hpp"
#include "localmdp/analysis/measures/blending.hpp"
#include "localmdp/analysis/measures/chain_run.hpp"
#include "localmdp/analysis/measures/measuring.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/guess/master_program.hpp"
#include "localmdp/mdp/measures/recosted.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/prover/proven.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

constexpr int kMostColumns = 200;
constexpr int kMostProofs = 8;
/// While no blend keeps a limit, its fine grows by this factor, and at most so often.
constexpr double kFineGrowth = 4;
constexpr int kMostGrowths = 24;

Gap share_of(const Gap& gap, double share) {
  const double relative =
      Gap{gap.relative, gap.absolute ? std::optional(0.0) : std::nullopt}.allowed_width({1, 1});
  return {share * relative, gap.absolute ? std::optional(share * *gap.absolute) : std::nullopt};
}

double side_of(const Constraint& constraint) { return constraint.is_upper ? 1 : -1; }

std::vector<Measure> measures_of(std::span<const Constraint> constraints) {
  if (constraints.empty()) throw Error("subject_to needs at least one limit");
  std::vector<Measure> all;
  for (const auto& [measure, limit, is_upper] : constraints) {
    if (!(std::abs(limit) <= kLargestCost))
      throw Error(
          fmt::format("{}: its limit must be a number, not {}", quoted_measure(measure), limit));
    check_measures({&all.emplace_back(measure), 1});
  }
  return all;
}

std::vector<ConstraintBounds> bounds_of(std::span<const Constraint> constraints,
                                        const Measurement* found) {
  std::vector<ConstraintBounds> all;
  for (const auto& [measure, limit, is_upper] : constraints)
    all.push_back(
        {measure.name, limit, is_upper,
         found != nullptr ? found->measures[all.size()].bounds : Interval{-HUGE_VAL, HUGE_VAL}});
  return all;
}

bool are_kept(std::span<const ConstraintBounds> all) {
  return std::ranges::all_of(all,
                             [](const ConstraintBounds& own) { return own.is_kept() == true; });
}

/// All values are costs, and every limit is an upper one on an excess.
class PolicyGeneration {
 public:
  PolicyGeneration(Model& model, Ledger& ledger, std::span<const Constraint> constraints,
                   const Options& options)
      : given_(model),
        model_(ledger),
        constraints_(constraints),
        options_(options),
        measures_(measures_of(constraints)) {
    for (const Measure& measure : measures_) remembered_.push_back(model_.remembered(measure));
    result_.constraints = bounds_of(constraints, nullptr);
  }

  ConstrainedSolution run() {
    try {
      result_.status = generate();
    } catch (const Stopped&) {
      result_.status = Limits(options()).stopped().value_or(Status::time_limit);
    }
    if (result_.status == Status::infeasible) costs_ = {HUGE_VAL, HUGE_VAL};
    if (is_complete(result_.status)) result_.advice.reset();
    if (!is_complete(result_.status) && !result_.advice) result_.advice = advice();
    result_.bounds = as_costs(costs_, model_.problem().sense);
    for (std::size_t k = 0; k < prices_.size(); ++k)
      result_.constraints[k].price =
          result_.status == Status::infeasible ? HUGE_VAL : best_prices_[k];
    result_.seconds = clock_.seconds();
    return std::move(result_);
  }

 private:
  /// Each run shows this question's own bounds as its progress.
  Options options() const {
    Options left = left_of(options_, clock_.seconds());
    if (!left.on_progress) return left;
    left.on_progress = [this](const Progress& now) {
      const bool is_proving = now.subject == kProving;
      options_.on_progress({is_proving ? now.bounds : as_costs(costs_, model_.problem().sense),
                            std::max(result_.states, now.states), clock_.seconds(),
                            is_proving ? kProving : ""});
    };
    return left;
  }

  double allowed() const {
    const double near = columns_.empty() ? 0 : blend_.mean.cost;
    return std::max(options_.gap.allowed_width({near, near}), 1e-12 * size_);
  }

  std::unique_ptr<Model> priced(bool keeps_cost) {
    std::vector<Priced> parts;
    parts.reserve(prices_.size());
    for (std::size_t k = 0; k < prices_.size(); ++k)
      parts.push_back({remembered_[k], side_of(constraints_[k]) * prices_[k]});
    return recosted(model_, keeps_cost, std::move(parts));
  }

  /// What a lower bound on the priced cost leaves, after the limits are paid for. It is rounded
  /// down.
  double less_limits(double lower) const {
    double size = std::abs(lower);
    for (std::size_t k = 0; k < prices_.size(); ++k) {
      lower -= side_of(constraints_[k]) * prices_[k] * constraints_[k].limit;
      size += std::abs(prices_[k] * constraints_[k].limit);
    }
    return std::isinf(lower) ? lower
                             : lower - static_cast<double>(8 + 2 * prices_.size()) * 0x1p-52 * size;
  }

  void note(const Solution& solution) {
    take_in(result_, {.bounds = {},
                      .states = solution.states,
                      .trusted = solution.trusted,
                      .warning = solution.warning,
                      .derived = solution.derived});
    result_.probed = std::max(result_.probed, solution.probed);
    result_.advice = solution.advice;
  }

  /// Solves the model at the present prices. Returns how that has ended.
  Status add_column() {
    const bool is_first = columns_.empty();
    Options own = options();
    own.time_limit *= 0.75;  // A blend is still to be proven.
    own.gap =
        is_first
            ? share_of(options_.gap, precision_)
            : Gap{0, precision_ * std::max(allowed(),
                                           std::min(size_, blend_.mean.cost - costs_.lower) / 16)};
    const std::unique_ptr view = is_first ? nullptr : priced(true);
    Solution solution = solve(is_first ? static_cast<Model&>(model_) : *view, own);
    model_.begin_to_repeat();
    note(solution);
    const Interval value =
        is_first ? as_costs(solution.bounds, model_.problem().sense) : solution.bounds;
    if (const double lower = less_limits(value.lower); lower > costs_.lower) {
      costs_.lower = lower;
      best_prices_ = prices_;
    }
    const Status status = solution.status;
    if (status == Status::infinite || (!is_complete(status) && std::isinf(value.upper)))
      return status;
    const Visited& table =
        tables_.emplace_back(visited(model_, std::move(solution), remembered_, options()));
    Column column{table.cost.value_or(value.upper), {}};
    for (std::size_t k = 0; k < prices_.size(); ++k) {
      column.excesses.push_back(side_of(constraints_[k]) *
                                (table.measures[k] - constraints_[k].limit));
      if (!table.cost) column.cost -= side_of(constraints_[k]) * prices_[k] * table.measures[k];
      if (is_first)
        sizes_[k] =
            std::max({std::abs(table.measures[k]), std::abs(constraints_[k].limit), 1e-100});
    }
    if (is_first) size_ = value.contains(0) || column.cost == 0 ? 1 : std::abs(column.cost);
    for (std::size_t k = 0; k < prices_.size() && is_first; ++k) fines_[k] = size_ / sizes_[k];
    log_line(options_,
             "a policy for the prices {::.6g} costs {:.9g}, and exceeds the limits by {::.3g}",
             prices_, column.cost, column.excesses);
    columns_.push_back(std::move(column));
    return status;
  }

  bool is_fined(std::size_t k) const {
    return blend_.mean.excesses[k] + room_[k] > 1e-9 * sizes_[k];
  }

  /// Returns whether the blend breaks a limit.
  bool raise_fines() {
    bool any = false;
    for (std::size_t k = 0; k < fines_.size(); ++k) {
      if (!is_fined(k)) continue;
      fines_[k] *= kFineGrowth;
      any = true;
    }
    return any;
  }

  double priced_excess(const Column& column) const {
    return std::inner_product(prices_.begin(), prices_.end(), column.excesses.begin(), 0.0);
  }

  /// Whether even the least sum of the priced measures is above that of the limits.
  bool is_infeasible() {
    const double excess = priced_excess(blend_.mean);
    if (!(excess > 0)) return false;
    Options own = options();
    own.gap = {0, excess / 4};
    const Result least = bound(*priced(false), Optimal{}, own);
    if (!(less_limits(least.bounds.lower) > 0)) return false;
    result_.trusted.clear();
    result_.derived.clear();
    take_in(result_, least);
    return true;
  }

  enum class Next : std::uint8_t { column, proof, infeasible };

  /// Blends anew, with the column that has just been added.
  Next reprice(bool is_cut_short) {
    const Column& last = columns_.back();
    const bool is_first = columns_.size() == 1;
    const bool gains =
        is_first || last.cost + priced_excess(last) <
                        blend_.mean.cost + priced_excess(blend_.mean) - precision_ * allowed() / 4;
    const bool eases = is_first || priced_excess(last) < 0.5 * priced_excess(blend_.mean);
    blend_ = best_blend(columns_, room_, fines_);
    prices_ = blend_.prices;
    const bool breaks_a_limit = raise_fines();
    if (breaks_a_limit && (!eases || is_cut_short) && is_infeasible()) return Next::infeasible;
    const bool goes_on = breaks_a_limit ? ++growths_ <= kMostGrowths
                                        : gains && blend_.mean.cost - costs_.lower > allowed() / 2;
    return goes_on && !is_cut_short ? Next::column : Next::proof;
  }

  Status generate() {
    int proofs = 0;
    for (int round = 0; round < kMostColumns; ++round) {
      const std::size_t before = columns_.size();
      const Status status = add_column();
      if (columns_.size() == before)
        return status == Status::infinite && costs_.lower < 0 ? Status::needs_promise : status;
      const bool is_cut_short = is_limit(status) || status == Status::needs_promise;
      const Next next = reprice(is_cut_short);
      if (next == Next::infeasible) return Status::infeasible;
      if (next == Next::column) continue;
      prove_blend();
      if (options_.gap.met_by(costs_)) return Status::gap_reached;
      if (costs_.contains(0) && costs_.width() <= 1e-9 * size_) return Status::near_zero;
      if (is_cut_short) return status;
      if (++proofs == kMostProofs || growths_ > kMostGrowths) break;
      precision_ /= 4;
    }
    return result_.policy ? Status::precision_limit : Status::policy_incomplete;
  }

  /// Under the average, only a Lyapunov function leads back from beyond a table.
  Policy tail() {
    if (!tail_ && admits(model_.problem(), Promise::Kind::lyapunov)) {
      const FormulaSource* source = given_.formula_source();
      try {
        if (given_.problem().lyapunov && (source == nullptr || !source->is_required())) {
          tail_ = lyapunov_policy(given_);
        } else {
          tail_ = keeping_policy(given_,
                                 fact_.emplace(Derivation(model_, {}, options()).lyapunov_fact()));
        }
      } catch (const NoProof& failure) {
        log_line(options_, "anything may be done beyond the table, as {}", failure.reason);
      }
    }
    return tail_ ? *tail_ : tail_.emplace(any_policy());
  }

  /// It aims inside each limit by what costs little, and further if the proof shows that it must.
  void prove_blend() {
    constexpr int kAims = 3;
    const auto count = static_cast<double>(prices_.size());
    for (std::size_t k = 0; k < prices_.size(); ++k)
      room_[k] =
          prices_[k] > 0 ? std::min(allowed() / (8 * count * prices_[k]), 1e-3 * sizes_[k]) : 0;
    for (int aim = 0; aim < kAims; ++aim) {
      const Blend aimed = best_blend(columns_, room_, fines_);
      const std::vector found = prove(aimed);
      if (are_kept(found)) break;
      for (std::size_t k = 0; k < prices_.size(); ++k) {
        const Interval own = found[k].bounds;
        const double excess =
            constraints_[k].is_upper ? own.upper - found[k].limit : found[k].limit - own.lower;
        if (excess > 0 && std::isfinite(excess))
          room_[k] = std::max(room_[k], -aimed.mean.excesses[k]) + 1.5 * excess;
      }
    }
    std::ranges::fill(room_, 0);
  }

  std::vector<ConstraintBounds> prove(const Blend& blend) {
    std::vector table = blended(tables_, blend.weights);
    bool whole = true;
    for (std::size_t j = 0; j < tables_.size(); ++j)
      whole = whole && (blend.weights[j] == 0 || tables_[j].whole);
    const Policy policy =
        whole ? table_policy(table)
              : policy_of("the table", rule_of(chain({table_policy(table), tail()})));
    std::vector<Gap> gaps;
    for (std::size_t k = 0; k < prices_.size(); ++k) {
      const double near = constraints_[k].limit + side_of(constraints_[k]) * blend.mean.excesses[k];
      const double asked = std::max(options_.gap.allowed_width({near, near}), 1e-12 * sizes_[k]);
      gaps.push_back({0, std::clamp(-blend.mean.excesses[k] / 2, 1e-12 * sizes_[k], asked)});
    }
    Options own = options();
    own.gap = {0, allowed() / 8};
    const Measurement found = measure_to(model_, policy, measures_, gaps, own);
    std::vector all = bounds_of(constraints_, &found);
    const double upper = as_costs(found.bounds, model_.problem().sense).upper;
    log_line(options_, "a blend costs at most {:.9g}, and {} the limits", upper,
             are_kept(all) ? "keeps" : "is not proven to keep");
    if (!std::isfinite(upper) ||
        std::ranges::any_of(all, [](const auto& each) { return std::isinf(each.bounds.width()); }))
      open_advice_ = found.advice;
    if (!are_kept(all) || upper >= costs_.upper) return all;
    costs_.upper = upper;
    take_in(result_, found);
    result_.constraints = all;
    result_.table = std::move(table);
    result_.whole = whole;
    result_.policy = policy;
    result_.keeps_lyapunov = !whole && !rule_of(tail())->is_open();
    result_.kept_fact = whole ? std::nullopt : fact_;
    return all;
  }

  std::string advice() const {
    if (is_limit(result_.status)) return "The run ended before the best prices were found.";
    if (result_.status == Status::needs_promise)
      return "At some prices on the measures, the optimal value is infinite, so they prove "
             "nothing.";
    if (result_.policy)
      return "No better policy was proven to keep the limits; ask for a wider gap.";
    if (open_advice_) return "The best blend of policies could not be bounded. " + *open_advice_;
    return "No stationary mix was proven to keep the limits. A limit that can only just be kept "
           "leaves no room for "
           "a proof, so ease it a little. Or the best policies keep to different states, and only "
           "a draw between "
           "them at the start would serve.";
  }

  StopSignal clock_;
  Model& given_;
  Ledger& model_;
  std::span<const Constraint> constraints_;
  const Options& options_;
  std::vector<Measure> measures_;
  std::vector<Measure> remembered_;
  // By limit.
  std::vector<double> prices_ = std::vector<double>(constraints_.size());
  std::vector<double> best_prices_ = prices_;
  std::vector<double> fines_ = prices_;
  std::vector<double> room_ = prices_;
  std::vector<double> sizes_ = prices_;

  double size_ = 1;          // Of the first column's cost.
  double precision_ = 0.25;  // The share of the gap that one solve may take.
  int growths_ = 0;
  std::vector<Visited> tables_;
  std::vector<Column> columns_;
  Blend blend_{};
  std::optional<Policy> tail_;
  std::optional<std::string> fact_;
  std::optional<std::string> open_advice_;
  Interval costs_{-HUGE_VAL, HUGE_VAL};
  ConstrainedSolution result_;
};

/// To the gap, and more finely where that leaves it open whether a limit is kept.
Measurement measure_against(Ledger& model, const Policy& policy,
                            std::span<const Constraint> constraints, const Options& options) {
  constexpr int kTries = 4;
  const StopSignal clock;
  const std::vector measures = measures_of(constraints);
  std::vector gaps(measures.size(), options.gap);
  for (int tries = 1;; ++tries) {
    Measurement found =
        measure_to(model, policy, measures, gaps, left_of(options, clock.seconds()));
    bool is_open = false;
    for (std::size_t k = 0; const ConstraintBounds& own : bounds_of(constraints, &found)) {
      if (!own.is_kept()) gaps[k] = {0, own.bounds.width() / 1000};
      is_open = is_open || !own.is_kept();
      ++k;
    }
    if (!is_open || tries == kTries || !is_complete(found.status)) return found;
  }
}

}  // namespace

ConstrainedSolution solve_subject_to(Model& model, const std::vector<Constraint>& constraints,
                                     const Options& options) {
  return with_stored_arcs(model, Optimal{}, options, [&](Model& asked, const Options& left) {
    Ledger ledger(asked);
    return PolicyGeneration(model, ledger, constraints, left).run();
  });
}

ConstrainedComparison compare_subject_to(Model& model, const Policy& policy,
                                         const std::vector<Constraint>& constraints,
                                         const Options& options, std::optional<double> within) {
  if (!(within.value_or(0) >= 0)) throw Error("the share to be within must not be negative");
  const StopSignal clock;
  const Sense sense = model.problem().sense;
  Ledger ledger(model);
  Options half = options;
  half.time_limit /= 2;
  Measurement own = measure_against(ledger, policy, constraints, half);
  const ConstrainedSolution best =
      solve_subject_to(model, constraints, left_of(options, clock.seconds()));
  take_in(own, best);

  ConstrainedComparison result;
  result.constraints = bounds_of(constraints, &own);
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    result.constraints[k].price = best.constraints[k].price;
    if (result.constraints[k].is_kept() == false) result.keeps_limits = false;
  }
  result.value = own.bounds;
  result.optimal = best.bounds;
  result.excess = result.loss = {-HUGE_VAL, HUGE_VAL};
  // Only a policy that reaches the goal counts.
  const Interval cost = model.problem().must_end ? as_costs(own.bounds, sense) : Interval();
  if (std::isinf(cost.lower) && cost.lower > 0) result.keeps_limits = false;
  if (are_kept(result.constraints) && std::isfinite(cost.upper)) {
    result.keeps_limits = true;
    result.value = no_better_than(result.value, result.optimal, sense);
    result.optimal = no_worse_than(result.optimal, result.value, sense);
    result.loss = loss(result.value, result.optimal, sense);
    result.excess = excess(result.value, result.optimal, sense);
    if (result.loss.lower > 0) result.verdict = Verdict::suboptimal;
    if (result.loss.upper == 0) result.verdict = Verdict::optimal;
  }
  if (within && result.excess.upper <= *within) result.within = true;
  if (within && (result.excess.lower > *within || result.keeps_limits == false))
    result.within = false;
  const bool has_met_gap = result.keeps_limits == true && options.gap.met_by(result.optimal);
  result.status = std::max(own.status, has_met_gap ? Status::gap_reached : best.status);
  if (!is_complete(result.status)) result.advice = own.advice ? own.advice : best.advice;
  result.states = own.states;
  result.trusted = own.trusted;
  result.derived = own.derived;
  result.probed = best.probed;
  result.warning = own.warning;
  result.seconds = clock.seconds();
  return result;
}

}  // namespace localmdp
