// The check under the average. docs/explanations/average.md has the proof.
//
// Each state has a gain G, a bias h and a rank. One that is not listed takes them from a `like`
// hint or from the hub, or else has the outside bound as its gain, and the lowest rank. Each
// control that counts must
//
//   stay      among states of its own gain and rank, with g(i, u) + Σ p_ij(u)·(h(j) - h(i)) ≥ G(i),
//   or descend   to some state of a lower rank, with Σ p_ij(u)·(G(j) - G(i)) ≥ 0.
//
// Then G is a lower bound on the average. The upper bound is the same for the negated costs.
#include <algorithm>

#include "localmdp/certificate/review.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

class AverageCheck {
 public:
  AverageCheck(const Review& review, Side side)
      : review_(review),
        states_(review.survey.states()),
        side_(side),
        values_(states_.size(), {side.of(review.proof.outside), 0, std::nullopt}) {}

  double run() {
    require(review_.proof.trusted_bounds.empty() && !review_.proof.cost_growth,
            "the average rests on no cost_growth, and on no bounds of single states");
    for (std::size_t i = 0; i < states_.size(); ++i) take_listed(states_[i], values_[i]);
    if (const auto& hub = side_.is_lower ? review_.proof.lower_hub : review_.proof.upper_hub)
      take(*hub);
    for (const Proof::Like& like : review_.proof.trusted_likes) take(like);
    for (std::size_t i = 0; i < states_.size(); ++i) {
      review_.heed_stop();
      if (states_[i].member == nullptr || !support_of(*states_[i].member) ||
          states_[i].controls.empty() || states_[i].member->unreached)
        continue;
      for (const Survey::Control* control : Review::binding_controls(states_[i], side_))
        check(i, control);
    }
    return review_.at_start([&](std::size_t i) { return values_[i].gain; });
  }

 private:
  struct Values {
    double gain;
    double bias;
    std::optional<std::size_t> rank;  // None is the lowest.
  };

  const std::optional<Proof::Support>& support_of(const Proof::Member& member) const {
    return side_.is_lower ? member.lower : member.upper;
  }

  void take_listed(const Survey::State& state, Values& values) const {
    if (state.member == nullptr) return;
    const double gain = side_.of(state.member->bounds);
    const std::optional<Proof::Support>& support = support_of(*state.member);
    require(support ? std::isfinite(gain) : gain <= values.gain,
            "state {}: its {} gain needs a bias and a rank, and they need it",
            review_.survey.quoted(state), side_.name());
    if (support) values = {gain, side_.of(support->bias), support->rank};
  }

  /// docs/explanations/infinite.md says what a hub must satisfy.
  void take(const Proof::Hub& hub) {
    const double gain = side_.of(hub.gain);
    const std::vector<std::optional<double>> tolls = tolls_for(hub);
    std::optional<double> bias;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      const auto [own_gain, own_bias, rank] = values_[i];
      if (!rank) continue;
      require(tolls[i].has_value(), "state {}: it needs a value of lyapunov",
              review_.survey.quoted(i));
      require(rank == hub.rank ? own_gain == gain : rank < hub.rank && own_gain >= gain,
              "state {}: the {} hub must have its gain and its rank, or a higher rank and no "
              "tighter gain",
              review_.survey.quoted(i), side_.name());
      if (rank == hub.rank)
        bias = std::min(bias.value_or(kInfinity), least_sum(own_bias, tolls[i].value_or(0)));
    }
    std::vector<bool> has_link(states_.size());
    for (const Proof::Like& like : review_.proof.trusted_likes) {
      if (!std::isinf(side_.of(like.difference)))
        has_link[review_.survey.index_of(like.state)] = true;
    }
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (values_[i].rank || has_link[i] || !tolls[i]) continue;
      values_[i] = {gain, least_sum(bias.value_or(0), -tolls[i].value_or(0)), hub.rank};
      require(std::isfinite(values_[i].bias), "the {} hub's bias is not finite", side_.name());
    }
  }

  /// By state: M·V where V is listed, or 0 for a floor. The spare of a sum covers its rounding.
  std::vector<std::optional<double>> tolls_for(const Proof::Hub& hub) const {
    const Proof& proof = review_.proof;
    std::vector<std::optional<double>> tolls(states_.size());
    const auto require_members = [&](const std::set<std::string>& core) {
      for (const std::string& name : core) {
        require(values_[review_.survey.index_of(name)].rank.has_value(),
                "state {}: it is in the core, but has no {} bias", quote(name), side_.name());
      }
    };
    if (hub.promise == Promise::Kind::cost_floor) {
      if (!proof.cost_floor || !side_.is_optimistic)
        throw Refusal{fmt::format("no cost_floor gives the {} bound", side_.name())};
      require(side_.of(hub.gain) <= side_.of(proof.cost_floor->floor),
              "the {} hub's gain passes the cost_floor", side_.name());
      require_members(proof.cost_floor->core);
      tolls.assign(tolls.size(), 0.0);
      return tolls;
    }
    if (!proof.lyapunov || (side_.is_optimistic && proof.claim.kind != Claim::Kind::policy))
      throw Refusal{fmt::format("no lyapunov gives the {} bound", side_.name())};
    require(Exact(hub.factor) * (1 - kDriftSlack) >= 1 + Exact(std::max(0.0, side_.of(hub.gain))),
            "the {} hub's factor is too small for its gain", side_.name());
    require_members(proof.lyapunov->core);
    require(proof.claim.kind != Claim::Kind::control || values_[0].rank,
            "the start is in the core of a fixed control, but has no {} bias", side_.name());
    for (const auto& [name, value] : proof.lyapunov->values)
      tolls[review_.survey.index_of(name)] = hub.factor * value;
    return tolls;
  }

  void take(const Proof::Like& like) {
    const double difference = side_.of(like.difference);
    if (std::isinf(difference)) return;
    Values& own = values_[review_.survey.index_of(like.state)];
    const Values anchor = values_[review_.survey.index_of(like.anchor)];
    const double bias = least_sum(anchor.bias, difference);
    require(
        !own.rank && anchor.rank && std::isfinite(bias),
        "state {}: a like hint must lead from a state without a {} bias to one that has got one",
        quote(like.state), side_.name());
    own = {anchor.gain, bias, anchor.rank};
  }

  void check(std::size_t i, const Survey::Control* only) const {
    const Values& own = values_[i];
    const std::vector controls = Review::parts_of(states_[i], only);
    bool stays = true;
    bool descends = false;
    bool keeps_gain = true;
    bool is_finite = true;
    for (const Survey::Control* control : controls) {
      for (const Survey::Arc& arc : control->arcs) {
        const Values& next = values_[arc.target];
        stays = stays && next.gain == own.gain && next.rank == own.rank;
        descends = descends || next.rank < own.rank;
        keeps_gain = keeps_gain && next.gain >= own.gain;
        is_finite = is_finite && std::isfinite(next.gain);
      }
    }
    const auto refuse = [&](const std::string& cause) {
      throw Refusal{review_.name_of(states_[i], only) + ": " + cause};
    };
    if (stays) {
      const Exact residual = review_.mean_over(
          controls,
          [&](const Survey::Control& control) -> Exact { return side_.least_cost(control); },
          [&](std::size_t next) -> Exact { return Exact(values_[next].bias) - own.bias; });
      if (own.gain <= residual) return;
      refuse(fmt::format("the {} gain {} is {} g + sum(p * (bias there - bias here)) = {}",
                         side_.name(), side_.of(own.gain), side_.is_lower ? "above" : "below",
                         side_.of(residual.convert_to<double>())));
    }
    if (!descends)
      refuse(fmt::format("it leaves its {} gain or rank, but for no lower rank", side_.name()));
    if (keeps_gain) return;
    if (!is_finite ||
        review_.mean_over(
            controls, [](const Survey::Control& /*control*/) { return Exact(0); },
            [&](std::size_t next) -> Exact { return Exact(values_[next].gain) - own.gain; }) < 0)
      refuse(fmt::format("the {} gain {} is {} the mean of those that follow", side_.name(),
                         side_.of(own.gain), side_.is_lower ? "above" : "below"));
  }

  const Review& review_;
  const std::deque<Survey::State>& states_;
  Side side_;
  std::vector<Values> values_;  // By state.
};

}  // namespace

double check_average(const Review& review, Side side) { return AverageCheck(review, side).run(); }

}  // namespace localmdp
