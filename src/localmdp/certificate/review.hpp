#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <optional>

#include "localmdp/certificate/refusal.hpp"
#include "localmdp/certificate/survey.hpp"
#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/support/exact.hpp"

// What the checks of all criteria share. Each inequality must hold with 2^-48 of the size of its
// terms to spare, which covers numbers such as 0.7 that doubles only approximate. A subnormal
// number is coarser, and may be off by 2^-1072.
namespace localmdp {

inline Exact coarseness(double number) {
  return std::fpclassify(number) == FP_SUBNORMAL ? 0x1p-1072 : 0;
}

// The least and the most that a number may stand for, with the spare.
inline Exact with_less(const Exact& term) { return term - abs(term) * Exact(0x1p-48); }
inline Exact least_for(double number) { return with_less(number) - coarseness(number); }
inline Exact most_for(double number) { return -least_for(-number); }

double double_below(const Exact& value);
/// Either may be minus infinity.
double least_sum(double a, double b);

inline bool within(Interval inner, Interval outer) {
  return outer.lower <= inner.lower && inner.upper <= outer.upper;
}

/// A sum of terms by weights, of which the least is wanted.
struct Weighted {
  Exact sum;
  Exact total;  ///< Of the weights.

  void add(double weight, const Exact& term);
};

/// One side of a certificate, as a lower bound: on the costs, or else on their negatives.
struct Side {
  bool is_optimistic;  ///< Whether it is the lower bound on the costs.
  bool is_lower;       ///< Whether it is the lower bound in the model's own sign.

  // Each takes what is in the model's own sign.
  double of(double value) const { return is_lower ? value : -value; }
  Exact least_cost(const Survey::Control& control) const {
    return least_for(of(control.cost)) - control.cost_error;
  }
  double of(Interval bounds) const { return is_lower ? bounds.lower : -bounds.upper; }
  const char* name() const { return is_lower ? "lower" : "upper"; }
};

/// A certificate, beside what its model says.
class Review {
 public:
  Review(const Model& of, const Proof& given, const Survey& found, const StopSignal* stop)
      : model(of), problem(of.problem()), proof(given), survey(found), stop_(stop) {}

  void heed_stop() const;
  /// Throws Refusal unless the model's hints or its marginals give this one.
  void confirm(const Proof::Like& like);
  Promises used_likes() const { return used_likes_; }

  /// The controls whose inequality a member must satisfy on this side. Null stands for its listed
  /// mix.
  static std::vector<const Survey::Control*> binding_controls(const Survey::State& state,
                                                              Side side);
  /// Those that one of these stands for.
  static std::vector<const Survey::Control*> parts_of(const Survey::State& state,
                                                      const Survey::Control* binding);
  /// The least mean, over these parts, of `own(control)` plus the sum over its arcs of
  /// `term(target)`. Only steps are scaled to 1.
  template <class Own, class Term>
  Exact mean_over(std::span<const Survey::Control* const> parts, Own own, Term term) const {
    Weighted mean;
    for (const Survey::Control* control : parts) {
      Weighted arcs;
      for (const Survey::Arc& arc : control->arcs)
        arcs.add(arc.probability, with_less(term(arc.target)));
      mean.add(parts.size() > 1 ? control->chance : 1,
               own(*control) + (problem.rates ? arcs.sum : arcs.sum / arcs.total));
    }
    return mean.sum / mean.total;
  }
  /// By state: what `outside` and the trusted bounds say of one side.
  std::vector<double> promised(Side side) const;
  /// By state: the most that G can be, by the promise of growth. Throws Error if that is broken.
  std::vector<std::optional<Exact>> sizes(CostGrowth growth) const;
  std::string name_of(const Survey::State& state, const Survey::Control* control) const;
  /// A lower bound on the mean over the start, of lower bounds by state.
  double at_start(const std::function<double(std::size_t)>& value) const;

  const Model& model;
  const Problem& problem;
  const Proof& proof;
  const Survey& survey;

 private:
  const StopSignal* stop_;
  Promises used_likes_;
};

/// Throws Refusal unless the trusted promises about a core are given, and hold at the listed
/// states.
void check_cores(const Review& review);

// Each returns the bound that is proven at the start, as Side::of gives it, or throws Refusal.
double check_discounted(const Review& review, Side side);
double check_average(const Review& review, Side side);
double check_total(const Review& review, Side side);
double check_horizon(const Review& review, Side side);

}  // namespace localmdp
