// The search for a Lyapunov function, after Kumar and Meyn. A linear program finds weights, and the
// least b, with G + drift ≤ b at the samples. G grows in every direction, so a multiple of that
// function falls fast enough outside a finite set.

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "localmdp/prover/search/drift_program.hpp"
#include "localmdp/prover/search/enclosure.hpp"
#include "localmdp/prover/search/lyapunov_terms.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

/// All shapes are tried with a core of the first size, and then again with the second.
constexpr std::array<std::size_t, 2> kCoreSizes{20'000, 200'000};
/// Of one shape: fits, and questions to Z3.
constexpr int kMostTries = 60;
constexpr int kMostTurns = 8;
constexpr std::size_t kMostLearnt = 64;  // States, before one fit.
/// V is so many times the function of the linear program, in the unit of G.
constexpr double kMultiple = 4;
/// A state may exceed b by this share of G before the weights are fitted again.
constexpr double kSlack = 0.25;

struct Fit {
  std::vector<double> weights;
  double level = kInfinity;  // b
};

class LyapunovSearch {
 public:
  enum class End : std::uint8_t { none, large_core, too_hard };

  LyapunovSearch(const Search& search, Keeper keeper, std::vector<Term> terms)
      : search_(search), keeper_(keeper), terms_(std::move(terms)) {
    std::vector<double> ratios;
    for (const Point& point : territory_.samples) {
      search.prover.heed();
      const Drifts& own = samples_.emplace_back(meter_.at(point));
      if (own.rows.empty()) {
        samples_.pop_back();
      } else if (ratios.size() < territory_.samples.size() / 8 + 1) {
        ratios.push_back(fall_of(own.rows.front()) / (1 + territory_.distance(point)));
      }
    }
    std::ranges::sort(ratios);
    unit_ = ratios.empty() ? 1 : ratios[ratios.size() / 2];
    for (const Drifts& own : samples_) {
      if (territory_.is_far(own.point))
        hopeless_ = std::min(hopeless_, size_of(own, own.rows.front()) / 2);
    }
  }

  /// Each sample first takes the options that lower a seed most.
  bool start_from(std::span<const Term> seeds) {
    if (keeper_ == Keeper::every_option) fit_ = fitted({});
    for (std::size_t s = 0; s < seeds.size() && keeper_ == Keeper::some_option && !is_promising();
         ++s) {
      DriftMeter meter(search_.process, seeds.subspan(s, 1));
      fit_ = improved(fitted([&](const Drifts& own) {
        std::vector<double> scores;
        for (const Drifts::Row& row : meter.at(own.point).rows)
          scores.push_back(row.by_term.front());
        return scores;
      }));
    }
    log_level();
    return is_promising();
  }

  std::optional<LyapunovFact> prove(std::size_t most_states) {
    for (end_ = End::none; is_promising() && tries_++ < kMostTries;) {
      std::vector<double> weights = fit_.weights;
      for (double& weight : weights) weight *= kMultiple * unit_;
      surprises_.clear();
      auto fact =
          with_core(weighted_sum(search_.prover.formula(), terms_, weights, 16), most_states);
      if (fact || surprises_.empty()) return fact;
      learn_from_surprises();
    }
    return ended(End::none);
  }

  End end() const { return end_; }

 private:
  using Scores = std::function<std::vector<double>(const Drifts&)>;

  static double fall_of(const Drifts::Row& row) { return std::max(1.0, std::abs(row.cost)); }
  /// G
  double size_of(const Drifts& own, const Drifts::Row& row) const {
    return 1 + territory_.distance(own.point) + fall_of(row) / unit_;
  }
  /// Among the options.
  double decisive(std::span<const double> values) const {
    return keeper_ == Keeper::every_option ? std::ranges::max(values) : std::ranges::min(values);
  }
  bool is_promising() const { return fit_.level < hopeless_; }
  std::nullopt_t ended(End end) {
    end_ = end;
    return std::nullopt;
  }

  /// G + drift, by option.
  std::vector<double> levels_at(const Drifts& own, const Fit& fit) const {
    std::vector<double> levels;
    levels.reserve(own.rows.size());
    for (const Drifts::Row& row : own.rows)
      levels.push_back(std::inner_product(fit.weights.begin(), fit.weights.end(),
                                          row.by_term.begin(), size_of(own, row)));
    return levels;
  }

  /// For the mean of these options, and divided by G.
  Inequality constraint_for(const Drifts& own, std::span<const std::size_t> options) const {
    Inequality constraint{std::vector<double>(terms_.size()), -1};
    double size = 0;
    for (const std::size_t u : options) {
      size += size_of(own, own.rows[u]);
      std::ranges::transform(constraint.coefficients, own.rows[u].by_term,
                             constraint.coefficients.begin(), std::plus());
    }
    constraint.coefficients.push_back(-static_cast<double>(options.size()));
    for (double& each : constraint.coefficients)
      each = std::abs(each) > 1e-11 * size ? each / size : 0;
    return constraint;
  }

  /// Without scores every option counts. With them, the mean of the best does: a set-up that the
  /// scores do not see may still be needed.
  Fit fitted(const Scores& scores_at) const {
    std::vector<Inequality> constraints;
    for (const Drifts& own : samples_) {
      const std::vector scores = scores_at ? scores_at(own) : std::vector<double>();
      const double best = scores_at ? std::ranges::min(scores) : 0;
      std::vector<std::size_t> tied;
      for (std::size_t u = 0; u < own.rows.size(); ++u) {
        if (!scores_at) constraints.push_back(constraint_for(own, {&u, 1}));
        if (scores_at && scores[u] <= best + 1e-9 * std::abs(best)) tied.push_back(u);
      }
      if (!tied.empty()) constraints.push_back(constraint_for(own, tied));
    }
    search_.prover.heed();
    std::vector objective(terms_.size(), 1e-7);
    objective.push_back(1);
    const auto solution = minimised(objective, 1e12, constraints, 0.01);
    return solution ? Fit{{solution->begin(), solution->end() - 1}, solution->back()} : Fit();
  }

  Fit refitted(const Fit& fit) const {
    if (keeper_ == Keeper::every_option) return fitted({});
    return fitted([&](const Drifts& own) { return levels_at(own, fit); });
  }

  /// The best options for the weights, and the best weights for the options, in turns.
  Fit improved(Fit fit) const {
    for (int turn = 0; turn < kMostTurns && std::isfinite(fit.level); ++turn) {
      const double before = fit.level;
      fit = refitted(fit);
      if (fit.level > 0.95 * before) break;
    }
    return fit;
  }

  /// It ends early at states that the linear program should have known of.
  std::optional<LyapunovFact> with_core(Term function, std::size_t most_states) {
    DriftMeter meter(search_.process, {&function, 1});
    const auto must_hold = [&](const Point& point) {
      if (surprises_.size() >= 4 * kMostLearnt) return false;
      search_.prover.heed();
      const Drifts own = meter.at(point);
      if (own.rows.empty()) return false;
      std::vector<double> excesses;
      std::vector<double> levels;
      for (const Drifts::Row& row : own.rows) {
        excesses.push_back(row.by_term[0] / fall_of(row) + 1);
        levels.push_back(row.by_term[0] / (kMultiple * unit_) + (1 - kSlack) * size_of(own, row));
      }
      if (decisive(excesses) < -1e-9) return false;
      if (decisive(levels) <= fit_.level) return true;
      surprises_.push_back(point);
      return false;
    };
    Enclosure enclosure(territory_, must_hold, most_states);
    for (bool fits = enclosure.add_samples(); surprises_.empty() && tries_++ < kMostTries;) {
      const std::optional hull = fits ? enclosure.hull() : std::nullopt;
      if (!hull) return ended(End::large_core);
      const Finding finding = search_.obligations().misses(LyapunovFact{function, *hull}, keeper_);
      if (finding.is_none()) return LyapunovFact{function, *hull};
      if (finding.point.empty()) return ended(End::too_hard);
      fits = enclosure.add(finding.point, true);
      if (surprises_.empty() && finding.kind == Finding::Kind::unknown) return ended(End::too_hard);
    }
    return std::nullopt;
  }

  void add_sample(const Point& point) {
    if (value_at(territory_.invariant, point) == 0) return;
    if (samples_.emplace_back(meter_.at(point)).rows.empty()) samples_.pop_back();
  }

  void learn_from_surprises() {
    for (std::size_t at = 0; at < surprises_.size(); at += 1 + surprises_.size() / kMostLearnt) {
      const Point& point = surprises_[at];
      add_sample(point);
      if (territory_.is_far(point)) continue;
      // The same fault will be found further out.
      for (const std::int64_t times : {16, 1024}) {
        Point further = point;
        for (std::size_t k = 0; k < further.size(); ++k) {
          const std::int64_t away = point[k] - territory_.centre[k];
          if (4 * static_cast<double>(std::abs(away)) > territory_.distance(point))
            further[k] += times * away;
        }
        add_sample(further);
      }
    }
    fit_ = refitted(fit_);
    if (keeper_ == Keeper::some_option) fit_ = improved(fit_);
    log_level();
  }

  void log_level() const {
    if (search_.prover.log)
      search_.prover.log(fmt::format("a Lyapunov function of {} terms at {} samples: b is {:.4g}",
                                     terms_.size(), samples_.size(), fit_.level));
  }

  const Search& search_;
  const Territory& territory_ = search_.territory;
  Keeper keeper_;
  std::vector<Term> terms_;
  DriftMeter meter_{search_.process, terms_};
  std::vector<Drifts> samples_;
  double unit_ = 1;              // About what a step away from the centre adds to the cost.
  double hopeless_ = kInfinity;  // With such a b, far states would be in the core.
  Fit fit_;
  std::vector<Point> surprises_;
  int tries_ = 0;
  End end_ = End::none;
};

}  // namespace

LyapunovFinding find_lyapunov(const Search& search, Keeper keeper, std::span<const Term> guesses) {
  const LyapunovTerms shapes(search, guesses);
  std::unique_ptr<LyapunovSearch> with_large_core;
  for (const std::vector<Term>& terms : shapes.shapes()) {
    auto own = std::make_unique<LyapunovSearch>(search, keeper, terms);
    if (!own->start_from(shapes.seeds())) continue;
    if (auto fact = own->prove(kCoreSizes[0])) return {std::move(fact)};
    if (own->end() == LyapunovSearch::End::too_hard) break;
    if (own->end() == LyapunovSearch::End::large_core) with_large_core = std::move(own);
  }
  if (!with_large_core) return {};
  auto fact = with_large_core->prove(kCoreSizes[1]);
  return {std::move(fact), with_large_core->end() == LyapunovSearch::End::large_core};
}

}  // namespace localmdp
