// One flow bounds all measures at once. Where there is none, or it misses a gap, a measure is
// bounded as the cost of a model of its own.
#include "localmdp/analysis/measures/measuring.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/analysis/bound.hpp"
#include "localmdp/analysis/box/questions.hpp"
#include "localmdp/analysis/derivation/inquiry.hpp"
#include "localmdp/analysis/measures/chain_run.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/mdp/measures/recosted.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/core.hpp"
#include "localmdp/proof/excess.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

/// A multiple of V does for the measure what V does for the cost.
Policy with_multiple(const Policy& policy, const CorePromise& given, double times) {
  CorePromise own{given.promise, {}};
  for (StateId state = 0; state < given.core.size(); ++state)
    own.core.intern(given.core.key(state));
  own.lyapunov = [of_cost = given.lyapunov,
                  times = std::max(1.0, times)](std::span<const StateView> states) {
    std::vector values = of_cost(states);
    for (double& value : values) value *= times;
    return values;
  };
  return with_stability(policy, std::make_shared<CorePromise>(std::move(own)));
}

class Measurer {
 public:
  Measurer(Ledger& model, const Policy& policy, std::span<const Measure> measures,
           std::span<const Gap> gaps, const Options& options)
      : model_(model), policy_(policy), options_(options) {
    for (std::size_t k = 0; k < measures.size(); ++k)
      entries_.push_back({measures[k], gaps[k], gaps[k]});
  }

  Measurement run() {
    Measurement all{with_promises(
        model_, {{policy_}}, options_,
        [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
          for (Entry& entry : entries_) entry.bounds = {-HUGE_VAL, HUGE_VAL};
          return ChainRun(asked, derived.policies().front(), left)
              .run([&](const FlowBounds& flow) { return take(flow); }, probe);
        })};
    model_.begin_to_repeat();
    const Status of_chain = all.status;
    // An infinite cost answers nothing about a measure.
    if (!entries_.empty() && all.status == Status::infinite) all.status = Status::gap_reached;
    for (Entry& entry : entries_) {
      if (!entry.gap.met_by(entry.bounds)) bound_alone(entry, of_chain, all);
      all.measures.push_back({entry.measure.name, entry.bounds});
    }
    take_in(all, rests_on_);
    advice_.add_to(all.advice);
    all.seconds = clock_.seconds();
    return all;
  }

 private:
  struct Entry {
    Measure measure;
    Gap asked;
    Gap gap;
    Interval bounds{};
    std::optional<double> times_cost{};  // Once it has been sought. It may be infinite.
    std::string why_not{};
  };

  bool trusts_user() const {
    return model_.formula_source() == nullptr || !model_.formula_source()->is_required();
  }

  double times_cost(Entry& entry) {
    if (entry.times_cost) return *entry.times_cost;
    const Interval range = entry.measure.meter->range();
    if (std::isfinite(range.width()))
      return entry.times_cost.emplace(std::max(-range.lower, range.upper));
    if (entry.measure.within_cost && trusts_user()) {
      rests_on_.trusted = {"within_cost"};
      return entry.times_cost.emplace(*entry.measure.within_cost);
    }
    try {
      if (!prover_) prover_.emplace(model_, Uses{{policy_}}, left_of(options_, clock_.seconds()));
      entry.times_cost = prover_->times_cost(*recosted(model_, false, {{entry.measure, 1}}));
      rests_on_.derived = {"within_cost"};
    } catch (const NoProof& failure) {
      entry.why_not = failure.reason;
    } catch (const Stopped&) {
      entry.why_not = "the run has met a limit";
    }
    return entry.times_cost.emplace(entry.times_cost.value_or(HUGE_VAL));
  }

  double take(const FlowBounds& flow) {
    double too_wide = 0;
    for (Entry& entry : entries_) {
      if (entry.gap.met_by(entry.bounds)) continue;
      const std::vector readings = readings_of(model_, entry.measure, flow.taken().occasions);
      const double times = flow.has_frontier() ? times_cost(entry) : 0;
      if (std::isinf(times)) continue;
      if (entry.measure.within_cost && trusts_user()) check_promise(entry.measure, flow, readings);
      const auto [least, most] = entry.measure.meter->range();
      entry.bounds = flow.of(readings, times);
      if (least >= 0) entry.bounds.lower = std::max(0.0, entry.bounds.lower);
      if (most <= 0) entry.bounds.upper = std::min(0.0, entry.bounds.upper);
      const double middle = entry.bounds.lower / 2 + entry.bounds.upper / 2;
      // A measure that is 0 on all explored states has no relative gap.
      entry.gap = entry.asked;
      if (std::ranges::all_of(readings, [](Reading own) { return own.value == 0; }) &&
          !entry.gap.absolute)
        entry.gap = {entry.asked.allowed_width({1, 1}), 1e-9};
      if (!entry.gap.met_by(entry.bounds))
        too_wide = std::max(
            {too_wide, 2.0, entry.bounds.width() / entry.gap.allowed_width({middle, middle})});
    }
    return too_wide;
  }

  void check_promise(const Measure& measure, const FlowBounds& flow,
                     std::span<const Reading> readings) const {
    const Region& region = flow.chain().region();
    if (!flow.has_frontier()) return;
    std::vector<double> means(region.size());
    for (std::size_t k = 0; k < readings.size(); ++k)
      means[flow.taken().members[k]] += flow.taken().shares[k] * readings[k].value;
    for (std::size_t member = 0; member < means.size(); ++member) {
      const double most =
          measure.within_cost.value_or(0) * FlowBounds::weight_of(flow.chain(), member);
      const StateView state = region.key(region.members()[member].state);
      if (std::abs(means[member]) <= most * (1 + kCostRounding) ||
          region.cores().in_force(true)->core.find(state))
        continue;
      throw FalsePromise(fmt::format(
          "{}: state {} breaks within_cost: its value there is {}, but its size must be at most {}",
          quoted_measure(measure), quoted_state(model_, state), means[member], most));
    }
  }

  void bound_alone(Entry& entry, Status of_chain, Measurement& all) {
    const std::unique_ptr own = recosted(model_, false, {{model_.remembered(entry.measure), 1}});
    Policy policy = without_trust(policy_);
    if (const auto given = rule_of(policy_)->stability();
        given && trusts_user() && std::isfinite(times_cost(entry)))
      policy = with_multiple(policy_, *given, times_cost(entry));
    Options options = left_of(options_, clock_.seconds());
    options.gap = entry.gap;
    options.on_progress = nullptr;
    // Then only its range can say anything.
    if (of_chain == Status::needs_promise) options.max_states = 0;
    const Result found = bound(*own, policy, options);
    entry.bounds = intersection(entry.bounds, found.bounds);
    take_in(all, found);
    if (entry.gap.met_by(entry.bounds) || of_chain == Status::needs_promise) return;
    all.status = std::max(all.status, found.status);
    if (!found.advice) return;
    advice_.add(entry.why_not.empty() || std::isfinite(entry.bounds.width())
                    ? fmt::format("for {}, which counts as a cost here: {}",
                                  quoted_measure(entry.measure), *found.advice)
                    : fmt::format("nothing bounds {} beyond the explored states, as {}; "
                                  "within_cost can promise that",
                                  quoted_measure(entry.measure), entry.why_not));
  }

  StopSignal clock_;
  Ledger& model_;
  const Policy& policy_;
  const Options& options_;
  std::vector<Entry> entries_;
  std::optional<Derivation> prover_;
  Result rests_on_;
  Notes advice_;
};

}  // namespace

Measurement measure_to(Ledger& model, const Policy& policy, std::span<const Measure> measures,
                       std::span<const Gap> gaps, const Options& options) {
  return Measurer(model, policy, measures, gaps, options).run();
}

Measurement measure(Model& model, const Policy& policy, const std::vector<Measure>& measures,
                    const Options& options) {
  check_measures(measures);
  return on_box_or_locally(
      model, {policy, measures.size() + 1}, options,
      [&](BoxSearch& search) { return measure_on_box(search, policy, measures); },
      [&](Model& asked, const Options& left) {
        Ledger ledger(asked);
        return measure_to(ledger, policy, measures, std::vector(measures.size(), left.gap), left);
      });
}

Interval Measurement::operator[](std::string_view name) const {
  std::vector<std::string> names;
  for (const MeasureBounds& own : measures) {
    if (own.name == name) return own.bounds;
    names.push_back(own.name);
  }
  throw Error("there is no measure " + quote(name) + suggest(name, names));
}

Interval Measurement::ratio(std::string_view dividend, std::string_view divisor) const {
  const Interval below = (*this)[divisor];
  if (below.contains(0))
    throw Error(fmt::format(
        "the quotient of {} and {} has no bounds, as measure {} may be 0: it lies in {}",
        quote(dividend), quote(divisor), quote(divisor), to_string(below)));
  return quotient((*this)[dividend], below);
}

}  // namespace localmdp
