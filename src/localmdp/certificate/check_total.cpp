// The check under the total. docs/explanations/total.md has the proof.
//
// A control that counts must be level or strict: its cost is 0 and all successors have its state's
// value L, or else g(i, u) + Σ p_ij(u)·(L(j) - L(i)) > 0. Where L is infinite, it must descend to a
// lower rank, or keep its rank and be level or strict in the biases. Where L is above what never
// ending adds, no policy may go on for ever by level controls.
//
// The upper bound is the same for the negated costs.
#include <algorithm>

#include "localmdp/certificate/review.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

class TotalCheck {
 public:
  TotalCheck(const Review& review, Side side)
      : review_(review),
        states_(review.survey.states()),
        side_(side),
        never_ending_(review.problem.must_end ? side.of(kInfinity) : 0),
        values_(review.promised(side)),
        supports_(states_.size()),
        is_own_(states_.size()),
        leading_to_(states_.size()),
        idle_controls_(states_.size()) {}

  double run() {
    require(review_.proof.trusted_merges.empty() && !review_.proof.cost_growth,
            "the total rests on no merges, and on no cost_growth");
    for (std::size_t i = 0; i < states_.size(); ++i) take_listed(i);
    take_likes();
    for (std::size_t i = 0; i < states_.size(); ++i) {
      review_.heed_stop();
      if (!is_own_[i]) continue;
      for (const Survey::Control* control : Review::binding_controls(states_[i], side_))
        check(i, control);
    }
    require_an_end();
    return review_.at_start([&](std::size_t i) { return values_[i]; });
  }

 private:
  using Parts = std::vector<const Survey::Control*>;

  void take_listed(std::size_t i) {
    const Proof::Member* member = states_[i].member;
    require(values_[i] < kInfinity, "state {}: a promise cannot make a total infinite",
            review_.survey.quoted(i));
    if (member == nullptr) return;
    if (states_[i].controls.empty()) values_[i] = 0;
    is_own_[i] = !states_[i].controls.empty() && side_.of(member->bounds) > values_[i];
    if (!is_own_[i]) return;
    values_[i] = side_.of(member->bounds);
    const std::optional<Proof::Support>& support = side_.is_lower ? member->lower : member->upper;
    require(support || values_[i] < kInfinity,
            "state {}: an infinite value needs a bias and a rank", review_.survey.quoted(i));
    supports_[i] = support.value_or(Proof::Support{0, 0});
  }

  /// A link always loses a little, so no cycle through one is level.
  void take_likes() {
    const std::vector<double> before = values_;
    for (const Proof::Like& like : review_.proof.trusted_likes) {
      const std::size_t i = review_.survey.index_of(like.state);
      const double linked =
          least_sum(before[review_.survey.index_of(like.anchor)], side_.of(like.difference));
      if (!is_own_[i]) values_[i] = std::max(values_[i], std::nextafter(linked, -kInfinity));
    }
  }

  void check(std::size_t i, const Survey::Control* binding) {
    const Parts parts = Review::parts_of(states_[i], binding);
    const auto refuse = [&](const std::string& cause) {
      throw Refusal{review_.name_of(states_[i], binding) + ": " + cause};
    };
    bool meets_infinity = false;
    bool descends = false;
    bool stays = true;
    for_each_successor(parts, [&](std::size_t next) {
      if (values_[next] == -kInfinity)
        refuse(fmt::format("its successor {} has no {} bound", review_.survey.quoted(next),
                           side_.name()));
      const bool is_infinite = values_[next] == kInfinity;
      meets_infinity = meets_infinity || is_infinite;
      descends = descends || (is_infinite && supports_[next].rank < supports_[i].rank);
      stays = stays && is_infinite && supports_[next].rank == supports_[i].rank;
    });
    const bool is_finite = values_[i] < kInfinity;
    if (!is_finite && (never_ending_ < 0 || !(descends || stays)))
      refuse("it need not go on for ever at a growing cost");
    const auto value = [&](std::size_t state) {
      return is_finite ? values_[state] : side_.of(supports_[state].bias);
    };
    const bool needs_sum = is_finite ? !meets_infinity : stays && never_ending_ == 0;
    const Sign sign = needs_sum ? sign_of_residual(parts, i, value) : Sign::strict;
    if (sign == Sign::fails)
      refuse(fmt::format("the {} value {} is not {} g + sum(p * {})", side_.name(),
                         side_.of(values_[i]), side_.is_lower ? "below" : "above", side_.name()));
    if (never_ending_ < 0 || (never_ending_ == 0 && sign == Sign::level && values_[i] > 0))
      note_idle(i, parts);
  }

  enum class Sign : std::uint8_t { fails, level, strict };

  template <class Value>
  Sign sign_of_residual(const Parts& parts, std::size_t i, Value value) const {
    bool has_one_sign = true;
    bool is_level = true;
    for (const Survey::Control* control : parts) {
      has_one_sign = has_one_sign && side_.of(control->cost) >= 0 && control->cost_error == 0;
      is_level = is_level && control->cost == 0;
    }
    for_each_successor(parts, [&](std::size_t next) {
      has_one_sign = has_one_sign && value(next) >= value(i);
      is_level = is_level && value(next) == value(i);
    });
    if (has_one_sign) return is_level ? Sign::level : Sign::strict;
    const Exact residual = review_.mean_over(
        parts, [&](const Survey::Control& control) { return side_.least_cost(control); },
        [&](std::size_t next) -> Exact { return Exact(value(next)) - value(i); });
    return residual > 0 ? Sign::strict : Sign::fails;
  }

  template <class Visit>
  static void for_each_successor(const Parts& parts, Visit visit) {
    for (const Survey::Control* control : parts) {
      for (const Survey::Arc& arc : control->arcs) visit(arc.target);
    }
  }

  void note_idle(std::size_t i, const Parts& parts) {
    for_each_successor(parts,
                       [&](std::size_t next) { leading_to_[next].push_back(owners_.size()); });
    owners_.emplace_back(i);
    ++idle_controls_[i];
  }

  /// A state is left for good once each of its idle controls may lead to one that is.
  void require_an_end() {
    std::vector<std::size_t> left;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (idle_controls_[i] == 0) left.push_back(i);
    }
    for (std::size_t done = 0; done < left.size(); ++done) {
      for (const std::size_t control : leading_to_[left[done]]) {
        if (const auto owner = std::exchange(owners_[control], std::nullopt);
            owner && --idle_controls_[*owner] == 0)
          left.push_back(*owner);
      }
    }
    for (std::size_t i = 0; i < states_.size(); ++i) {
      require(idle_controls_[i] == 0,
              "state {}: the process may go on for ever from here, which its {} value {} does not "
              "allow for",
              review_.survey.quoted(i), side_.name(), side_.of(values_[i]));
    }
  }

  const Review& review_;
  const std::deque<Survey::State>& states_;
  Side side_;
  double never_ending_;
  std::vector<double> values_;  // By state, as are the next four.
  std::vector<Proof::Support> supports_;
  std::vector<bool> is_own_;  // Whether the value says more than the promises.
  std::vector<std::vector<std::size_t>> leading_to_;
  std::vector<std::size_t> idle_controls_;
  std::vector<std::optional<std::size_t>> owners_;  // By idle control, until it is ruled out.
};

}  // namespace

double check_total(const Review& review, Side side) { return TotalCheck(review, side).run(); }

}  // namespace localmdp
