#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "localmdp/analysis/measures/chain_run.hpp"
#include "localmdp/analysis/measures/measuring.hpp"
#include "localmdp/analysis/time_left.hpp"
#include "localmdp/mdp/notation.hpp"
#include "localmdp/support/outward.hpp"

namespace localmdp {
namespace {

constexpr double kDefaultWidth = 1e-4;
/// Without a flow, each value takes a run of its own.
constexpr std::size_t kMostValuesOneByOne = 2000;

std::vector<std::int64_t> values_of(const Model& model, const Measure& of,
                                    const Occasions& occasions) {
  std::vector<std::int64_t> values;
  for (const Reading reading : readings_of(model, of, occasions)) {
    if (reading.value != std::floor(reading.value) || std::abs(reading.value) > 1e15)
      throw Error(fmt::format(
          "{}: state {}: its value is {}, but a distribution needs whole numbers",
          quoted_measure(of), quoted_state(model, occasions.states[values.size()]), reading.value));
    values.push_back(static_cast<std::int64_t>(reading.value));
  }
  return values;
}

/// Returns the widest of the bounds.
double read_flow(const FlowBounds& flow, std::span<const std::int64_t> values, Distribution& out) {
  std::map<std::int64_t, long double> sums;
  for (std::size_t k = 0; k < values.size(); ++k) sums[values[k]] += flow.part_of(k);
  out.values.clear();
  out.rest = flow.has_frontier() ? flow.of_share(0) : Interval();
  double widest = out.rest.width();
  long double so_far = 0;
  for (const auto& [value, sum] : sums) {
    so_far += sum;
    out.values.push_back({value, flow.of_share(sum), flow.of_share(so_far)});
    widest = std::max({widest, out.values.back().share.width(), out.values.back().at_most.width()});
  }
  if (!flow.has_frontier() && !out.values.empty()) out.values.back().at_most = {1, 1};
  return widest;
}

class Indicator final : public Meter {
 public:
  Indicator(const Model& model, Measure of, std::int64_t value)
      : model_(model), of_(std::move(of)), value_(value) {}

  std::vector<Reading> read(const Occasions& occasions) override {
    std::vector<Reading> all;
    for (const std::int64_t own : values_of(model_, of_, occasions))
      all.push_back({own == value_ ? 1.0 : 0.0});
    return all;
  }
  Interval range() override { return {0, 1}; }

 private:
  const Model& model_;
  Measure of_;
  std::int64_t value_;
};

/// The values that are not listed may be lesser ones.
void add_up(const Measurement& shares, std::span<const std::int64_t> values, Distribution& out) {
  const double room = 0x1p-52 * static_cast<double>(2 + values.size());
  Interval sum;
  out.values.clear();
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Interval own = shares.measures[k].bounds;
    sum = {sum.lower + own.lower, sum.upper + own.upper};
    out.values.push_back({values[k], {std::max(0.0, own.lower), std::min(1.0, own.upper)}, sum});
  }
  out.rest = {std::max(0.0, 1 - sum.upper - room), std::min(1.0, 1 - sum.lower + room)};
  for (Distribution::Value& own : out.values)
    own.at_most = {std::max(0.0, own.at_most.lower - room),
                   std::min(1.0, own.at_most.upper + out.rest.upper + room)};
}

std::vector<std::int64_t> values_in(const Region& region, const Measure& of) {
  Occasions all;
  for (const Region::Member& member : region.members()) {
    const std::size_t before = all.size();
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      for (const auto& [chance, control] : region.controls_of(member.state, row))
        all.add(region.key(member.state), control);
    }
    if (all.size() == before)
      throw Error(
          fmt::format("{}: it has no value at state {}, where the process ends; give that "
                      "state a control that stays there",
                      quoted_measure(of), quoted_state(region.model(), region.key(member.state))));
  }
  std::vector values = values_of(region.model(), of, all);
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
  return values;
}

}  // namespace

Distribution distribution(Model& model, const Policy& policy, const Measure& of,
                          const Options& options) {
  if (!admits(model.problem(), Promise::Kind::lyapunov))
    throw Error("a distribution is of the long run, so it needs the criterion 'average', and not " +
                to_string(objective_of(model.problem())));
  const StopSignal clock;
  const double width = options.gap.absolute.value_or(options.gap.relative.value_or(kDefaultWidth));
  Options of_cost = options;
  of_cost.gap = {};
  Ledger ledger(model);
  Distribution out;
  double widest = 1;
  std::vector<std::int64_t> met;
  static_cast<Result&>(out) = with_promises(
      ledger, {{policy}}, of_cost,
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        ChainRun run(asked, derived.policies().front(), left);
        out = {};
        widest = 1;
        const auto take = [&](const FlowBounds& flow) {
          const ChainRows::Taken& taken = flow.taken();
          // A state without controls has no value.
          if (taken.members.empty() ||
              std::ranges::any_of(run.region().members(), [&](const Region::Member& member) {
                return run.region().successors(member.first_row).empty();
              }))
            return 0.0;
          widest = read_flow(flow, values_of(ledger, of, taken.occasions), out);
          return widest / width;
        };
        Result result = run.run(take, probe);
        if (out.values.empty()) met = values_in(run.region(), of);
        return result;
      });
  if (out.values.empty() && !met.empty() && met.size() <= kMostValuesOneByOne &&
      (out.status < Status::infinite || out.status == Status::policy_incomplete)) {
    std::vector<Measure> shares;
    const Measure remembered = ledger.remembered(of);
    shares.reserve(met.size());
    for (const std::int64_t value : met)
      shares.push_back(
          {std::to_string(value), std::make_shared<Indicator>(ledger, remembered, value)});
    const Gap each{0, width / static_cast<double>(2 * met.size())};
    ledger.begin_to_repeat();
    const Measurement found = measure_to(ledger, policy, shares, std::vector(met.size(), each),
                                         left_of(of_cost, clock.seconds()));
    static_cast<Result&>(out) = found;
    add_up(found, met, out);
  } else if (widest > width && is_complete(out.status)) {
    out.advice = out.status == Status::infinite
                     ? "The rule is unstable, and nothing is proven of its shares."
                 : out.values.empty() ? "The chain does not keep to one closed class, and the "
                                        "quantity has too many values to bound each by itself."
                                      : "Rounding keeps the bounds apart; ask for a wider gap.";
    out.status = out.status == Status::infinite ? Status::infinite : Status::precision_limit;
  }
  out.seconds = clock.seconds();
  return out;
}

Interval Distribution::quantile(double share) const {
  if (!(share > 0 && share <= 1))
    throw Error(fmt::format("a quantile needs a share above 0 and up to 1, not {}", share));
  Interval ends{-HUGE_VAL, HUGE_VAL};
  // Between two listed values, the share so far is at most that of the first, and all the rest.
  bool is_below = rest.upper < share;
  for (const Value& own : values) {
    if (is_below) ends.lower = static_cast<double>(own.value);
    is_below = is_below && own.at_most.upper + 2 * rest.upper < share;
    if (own.at_most.lower < share) continue;
    ends.upper = static_cast<double>(own.value);
    break;
  }
  return ends;
}

}  // namespace localmdp
