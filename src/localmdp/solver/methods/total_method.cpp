// The method for the total: each side is guessed by policy iteration, and then proven.
#include <algorithm>
#include <cmath>

#include "localmdp/guess/total/total_guesser.hpp"
#include "localmdp/guess/total/visits.hpp"
#include "localmdp/options/log.hpp"
#include "localmdp/solver/methods/ladder.hpp"
#include "localmdp/solver/methods/methods.hpp"

namespace localmdp {
namespace {

class TotalEngine final : public Engine {
 public:
  TotalEngine(TotalBounds& bounds, const SearchTuning& tuning)
      : bounds_(bounds),
        region_(bounds.region()),
        tuning_(tuning),
        sides_{TotalGuesser(bounds, kLower, tuning.gains, tuning.linear),
               TotalGuesser(bounds, kUpper, tuning.gains, tuning.linear)} {}

  Pair solve(const Round& round) override {
    bounds_.catch_up();
    const Threads threads = tuning_.method.threads_for(region_.graph().arc_count(), round.limits);
    const double gap =
        round.effort == Effort::rough ? std::min(1e-4, round.options.gap.allowed_width({1, 1})) : 0;
    // A policy loses the padding at each step, so a rough one suits up to some 10,000 steps.
    const double share =
        std::max(4 * relative_margin(region_.graph().longest_row()), std::min(1e-11, 1e-5 * gap));
    const auto guess = [&](int side, double padding, Care care = Care::usual) {
      return guesser(side).guess(padding, gap / 8, care, round.limits);
    };
    // A lower bound chooses its links by the guess before.
    std::array<GainProof, 2> proofs;
    threads.side_by_side(
        [&] {
          proofs[kLower] = guess(kLower, share);
          if (region_.has_links() && region_.frontier_size() > 0 &&
              std::isfinite(proofs[kLower].gain[region_.root()]))
            proofs[kLower] = guess(kLower, share);
        },
        [&] { proofs[kUpper] = guess(kUpper, share); });

    for (const int side : {kLower, kUpper}) {
      const auto guess_again = [&](Caution caution) {
        return caution.is_utmost ? guess(side, share, Care::cautious)
                                 : guess(side, std::min(1e-6, share * caution.widening));
      };
      const bool has_passed =
          prove_side(bounds_, side, std::move(of_side(proofs, side)), guess_again, round, threads);
      log_line(round.options, "policy iteration for the {} bound: {} solves; {}",
               side == kLower ? "lower" : "upper", guesser(side).policies(),
               has_passed ? "proven" : "not proven");
    }
    // Only the padding can still keep the bounds of a closed region apart.
    const Interval found = as_interval(bounds_.at_start());
    if (round.effort == Effort::exact && region_.frontier_size() == 0 &&
        std::isfinite(found.width()) && !round.options.gap.met_by(found)) {
      for (const int side : {kLower, kUpper})
        bounds_.accept(side, guess(side, share, Care::fine), round.outranks_start(), threads);
    }
    return bounds_.at_start();
  }

  /// Where controls are open, the two sides go different ways, and the flows of both count.
  Prices price(const Round& round) override {
    Prices prices;
    prices.is_dear = prices.may_miss_states = true;
    prices.needs_every_state = std::isinf(bounds_.at_start()[kLower]);
    if (prices.needs_every_state && !bounds_.open_sides()[kLower]) return prices;
    std::vector<double> visits = visits_of(kLower, round);
    if (region_.leaves_controls_open())
      std::ranges::transform(visits, visits_of(kUpper, round), visits.begin(), std::plus());
    for (StateId state = 0; state < visits.size(); ++state) {
      if (!region_.contains(state))
        prices.add(state, visits[state], std::min(1e30, width(bounds_.at(state))));
      prices.visited += region_.contains(state) && visits[state] > 0 ? 1U : 0U;
    }
    return prices;
  }

  std::span<const Region::Index> likely_rows(std::size_t /*members*/) override {
    return guesser(kLower).rows();
  }

 private:
  using Care = TotalGuesser::Care;

  TotalGuesser& guesser(int side) { return of_side(sides_, side); }
  std::vector<double> visits_of(int side, const Round& round) {
    return total_visits(region_, guesser(side).rows(), guesser(side).system(), round.limits);
  }

  TotalBounds& bounds_;
  const Region& region_;
  const SearchTuning& tuning_;
  std::array<TotalGuesser, 2> sides_;
};

class TotalMethod final : public MethodOn<TotalBounds> {
 public:
  using MethodOn::MethodOn;

  Changes changes() const override { return Changes::by_surrogate; }
  std::optional<CutTerms> cut_for_differences() const override {
    return CutTerms{slight_discount(region())};
  }
  // No slight discount stands in for a total, whose costs may come arbitrarily late.
  std::optional<CutTerms> cut_for_value() const override { return std::nullopt; }

 private:
  std::unique_ptr<Engine> make_engine(EngineKind /*kind*/) override {
    return std::make_unique<TotalEngine>(proof(), tuning_);
  }

  std::vector<double> visits(const Region& of, std::span<const Index> rows,
                             const Limits& limits) const override {
    LinearSystem system(tuning_.linear);
    const std::vector<double> by_state = total_visits(of, rows, system, limits);
    std::vector<double> by_member(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) by_member[i] = by_state[of.members()[i].state];
    return by_member;
  }
};

}  // namespace

std::unique_ptr<Method> total_method(Region region, const SearchTuning& tuning) {
  return std::make_unique<TotalMethod>(std::move(region), tuning);
}

}  // namespace localmdp
