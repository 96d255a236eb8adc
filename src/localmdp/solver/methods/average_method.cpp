// The method for the long-run average. Its engine takes
//
//   mixing     if the region has no frontier, for as long as that gains fast;
//   policies   else, one end component after the other.
#include <algorithm>
#include <cmath>

#include "localmdp/guess/average/gain_guesser.hpp"
#include "localmdp/guess/estimate.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/proof/undiscounted/average_bounds.hpp"
#include "localmdp/solver/methods/ladder.hpp"
#include "localmdp/solver/methods/methods.hpp"
#include "localmdp/solver/stopping.hpp"

namespace localmdp {
namespace {

double estimate_tolerance(double gain) { return kEstimateDigits * std::abs(gain); }

class AverageEngine final : public Engine {
 public:
  AverageEngine(AverageBounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds),
        region_(bounds.region()),
        tuning_(tuning),
        sides_{guesser(Aim::lower), guesser(Aim::upper)},
        truncated_(guesser(Aim::estimate)) {}

  Pair solve(const Round& round) override {
    if (region_.instability()) return bounds_.at_start();
    threads_ = tuning_.method.threads_for(region_.graph().arc_count(), round.limits);
    bounds_.hear_cores();
    was_closed_ = region_.frontier_size() == 0;
    is_mixed_ = by_mixing(round);
    if (!is_mixed_) by_policies(round);
    return bounds_.at_start();
  }

  Prices price(const Round& round) override {
    Prices prices;
    prices.needs_every_state = is_held(kLower);
    prices.is_dear = region_.size() >= tuning_.method.dear_states;
    prices.recurs = std::holds_alternative<Policy>(region_.query());
    prices.may_evade = region_.cores().has_any() && !prices.recurs;
    // A toll may keep all flow from the frontier, and another class may take it all.
    prices.may_miss_states = region_.cores().has_any();
    prices.keeps_links = !bounds_.open_sides()[kLower];
    if (prices.needs_every_state && !prices.keeps_links) return prices;
    std::array<Occupation, 2> occupations;
    const auto find = [&](int side) {
      of_side(occupations, side) = of_side(sides_, side).occupation(round.limits);
    };
    threads_.side_by_side([&] { find(kLower); },
                          [&] {
                            if (!is_held(kUpper)) find(kUpper);
                          });
    std::vector<double> scores(region_.state_count());
    for (const int side : {kLower, kUpper}) add_scores(side, of_side(occupations, side), scores);
    prices.visited = static_cast<std::size_t>(
        std::ranges::count_if(occupations[kLower].shares, [](double share) { return share > 0; }));
    double total = 0;
    for (const double score : scores) total += score;
    // What the solves do not account for, the frontier does. Open controls and rounding keep a part
    // of their own.
    const double explained = std::max(0.0, gap() - sides_[kLower].error() - sides_[kUpper].error());
    const double scale = region_.leaves_controls_open() || is_within_rounding(bounds_)
                             ? std::min(1.0, explained / total)
                             : explained / total;
    for (StateId state = 0; state < scores.size(); ++state) prices.add(state, scores[state], scale);
    prices.total_profit = is_held(kLower) || is_held(kUpper) ? 1 : 0;
    return prices;
  }

  std::span<const Region::Index> likely_rows(std::size_t members) override {
    if (sides_[kLower].rows().empty() || is_mixed_) return {};
    if (!is_held(kLower) || was_closed_) return sides_[is_held(kUpper) ? kLower : kUpper].rows();
    if (members > truncated_.rows().size()) {
      truncated_.guess({members, estimate_tolerance, false, {}, Limits()});
    }
    return truncated_.rows();
  }

 private:
  using Aim = GainGuesser::Aim;

  GainGuesser guesser(Aim aim) const { return {bounds_, aim, tuning_.gains, tuning_.linear}; }
  /// Whether the side says no more at the start than the cost range does.
  bool is_held(int side) const {
    return !(kOutward[side] * proven_[side] < kOutward[side] * bounds_.outside()[side]);
  }
  double gap() const {
    return std::isfinite(width(bounds_.at_start())) ? width(bounds_.at_start()) : 1e30;
  }

  bool by_mixing(const Round& round) {
    if (region_.frontier_size() > 0 || round.effort != Effort::rough || mixes_slowly_ ||
        region_.leaves_controls_open() || region_.model().problem().rates)
      return false;
    auto [proofs, meets_target] =
        guess_gain_by_mixing(bounds_, round.options.gap, tuning_.mixing, threads_, round.limits);
    const bool is_last = meets_target || round.limits.stopped();
    if (!is_last && is_held(kLower)) sides_[kLower].start_from(proofs[kUpper]);
    // Even wide bounds are kept, as a limit may end the solves that follow.
    const bool outranks = meets_target && round.outranks_start();
    const Lack below = bounds_.accept(kLower, std::move(proofs[kLower]), outranks, threads_);
    const Lack above = bounds_.accept(kUpper, std::move(proofs[kUpper]), outranks, threads_);
    mixes_slowly_ = !is_last || std::max(below, above) != Lack::nothing;
    log_line(round.options, "relative value iteration, as there is no frontier: {}",
             mixes_slowly_ ? "too slow" : "done");
    return !mixes_slowly_;
  }

  void by_policies(const Round& round) {
    const double share = round.effort == Effort::exact     ? 0
                         : round.effort == Effort::settled ? tuning_.method.settled_error
                                                           : 1;
    const auto tolerance = [&](double gain) {
      return share * std::min(tuning_.method.rough_error / 3 *
                                  round.options.gap.allowed_width({gain, gain}),
                              tuning_.method.settled_error * std::abs(gain));
    };
    const bool is_cheap =
        round.effort > Effort::fine || region_.size() < tuning_.method.dear_states;
    const std::size_t members = std::min(round.members, region_.size());
    GainGuesser::Request request{members, tolerance, is_cheap, {}, round.limits};
    std::array<GainProof, 2> proofs;
    // Without a frontier both sides solve one model, and only the padding is left for the second.
    const bool is_one_model = was_closed_ && !region_.leaves_controls_open();
    if (!is_one_model) {
      threads_.side_by_side([&] { proofs[kLower] = sides_[kLower].guess(request); },
                            [&] { proofs[kUpper] = sides_[kUpper].guess(request); });
    }
    for (const int side : {kLower, kUpper}) {
      GainGuesser& guesser = of_side(sides_, side);
      if (is_one_model && side == kUpper) guesser.start_from(sides_[kLower]);
      if (is_one_model) of_side(proofs, side) = guesser.guess(request);
      const auto guess_again = [&](Caution caution) {
        return guesser.guess({members, tolerance, false, caution, round.limits});
      };
      prove_side(bounds_, side, std::move(of_side(proofs, side)), guess_again, round, threads_);
      // A mean of equal values may round past them.
      const bool says_more = std::ranges::any_of(region_.starts(), [&](const Region::Start& start) {
        return bounds_.gain_proof(side).gain.size() > start.state &&
               bounds_.gain_proof(side).gain[start.state] != bounds_.outside()[side];
      });
      proven_[side] = says_more ? guesser.at_start() : bounds_.outside()[side];
      log_line(round.options,
               "policy iteration for the {} bound: {} solves in {} end components give {:.9g}, to "
               "within {:.3g}",
               side == kLower ? "lower" : "upper", guesser.policies(), guesser.end_components(),
               guesser.at_start(), guesser.error());
    }
  }

  /// What it costs that the two sides send a frontier state different ways, times the flow there.
  /// Where one of them cannot send it anywhere, the whole gap is at stake for ever.
  void add_scores(int side, const Occupation& occupation, std::vector<double>& scores) {
    const GainGuesser& own = of_side(sides_, side);
    for (std::size_t i = 0; i < occupation.shares.size(); ++i) {
      if (occupation.shares[i] == 0) continue;
      region_.arcs().for_each(region_.rows()[own.rows()[i]], [&](StateId next, double weight) {
        if (region_.contains(next)) return;
        const Detours::Detour lower = sides_[kLower].detours().of(next);
        const Detours::Detour upper = sides_[kUpper].detours().of(next);
        const double stake = lower.member == JumpModel::kNone || upper.member == JumpModel::kNone
                                 ? std::min(1e30, width(bounds_.outside())) / occupation.discount
                                 : std::abs(own.bias_after(upper) - own.bias_after(lower));
        scores[next] += std::max(1e-250, occupation.shares[i] * weight * stake);
      });
    }
  }

  AverageBounds& bounds_;
  const Region& region_;
  const SearchTuning& tuning_;
  std::array<GainGuesser, 2> sides_;
  GainGuesser truncated_;
  bool mixes_slowly_ = false;

  // Of the last solve.
  Threads threads_;
  Pair proven_ = kUnbounded;
  bool was_closed_ = false;
  bool is_mixed_ = false;
};

/// Of the costs of the first members. A constant in all of them must not make an average look
/// settled.
double spread_of_costs(const Region& region, std::size_t members) {
  Interval costs{kInfinity, -kInfinity};
  for (const Region::Member& member : std::span(region.members().begin(), members)) {
    for (Region::Index row = member.first_row; row < member.end_row; ++row)
      costs = {std::min(costs.lower, region.rows()[row].cost),
               std::max(costs.upper, region.rows()[row].cost)};
  }
  return costs.width();
}

class AverageMethod final : public MethodOn<AverageBounds> {
 public:
  using MethodOn::MethodOn;

  bool solves_in_part() const override { return true; }

  std::optional<double> estimate(const Trend& trend) const override {
    const auto hub = proof().hub_evidence(kLower);
    if (trend.lower && !(hub && hub->is_at_level)) return trend.lower;
    return settled_value(trend.members, value_of_cuts(),
                         spread_of_costs(region(), trend.members / 4));
  }
  bool diverges(std::size_t members) const override {
    return keeps_rising(members, value_of_cuts());
  }

  Changes changes() const override { return Changes::by_surrogate; }
  std::optional<CutTerms> cut_for_differences() const override {
    return CutTerms{slight_discount(region()), true};
  }

 private:
  std::function<double(std::size_t)> value_of_cuts() const {
    return
        [guesser = std::make_shared<GainGuesser>(proof(), GainGuesser::Aim::estimate, tuning_.gains,
                                                 tuning_.linear)](std::size_t members) {
          guesser->guess({members, estimate_tolerance, false, {}, Limits()});
          return guesser->at_start();
        };
  }

  std::unique_ptr<Engine> make_engine(EngineKind /*kind*/) override {
    return std::make_unique<AverageEngine>(proof(), tuning_);
  }

  /// The table ends with the rows that have a bound, or that one guess can serve.
  /// Where the proof has a hub, the states beyond it must keep the promise instead.
  std::size_t table_size(std::size_t affordable) const override {
    if (proof().gain_proof(kUpper).hub) return proof().gain_proof(kUpper).rows.size();
    const std::size_t guessed =
        last_engine() != nullptr ? last_engine()->likely_rows(affordable).size() : 0;
    std::size_t count = std::max(guessed, proof().gain_proof(kUpper).rows.size());
    while (count > guessed && region().frontier_size() > 0 &&
           !proof().is_supported(static_cast<Index>(count - 1)))
      --count;
    return count;
  }

  std::vector<double> visits(const Region& of, std::span<const Index> rows,
                             const Limits& limits) const override {
    LinearSystem system(tuning_.linear);
    return long_run_shares(of, rows, system, limits);
  }
};

}  // namespace

std::unique_ptr<Method> average_method(Region region, const SearchTuning& tuning) {
  return std::make_unique<AverageMethod>(std::move(region), tuning);
}

}  // namespace localmdp
