#include "localmdp/guess/average/detours.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

/// A hint may lead to another frontier state, which is then dealt with first.
class Detours::Chooser {
 public:
  Chooser(const Region& region, int side, const std::optional<Hub>& hub,
          std::span<const double> gain, std::span<const double> bias, Detours& out)
      : region_(region),
        side_(side),
        hub_(hub),
        gain_(gain),
        bias_(bias),
        out_(out),
        is_seen_(region.state_count()) {
    for (Region::Index member = 0; hub && member < region.size(); ++member) {
      const Detour way{member, 0, -hub->toll(region.members()[member].state)};
      if (member == 0 || is_tighter(from_hub_, way)) from_hub_ = way;
    }
  }

  void resolve(StateId state, int depth) {
    constexpr int kLongestChain = 6;
    if (is_seen_[state] || depth == kLongestChain) return;
    is_seen_[state] = true;
    Detour best;
    StateId anchor = Graph::kNoState;
    region_.graph().hints().for_each_like(state, [&](const Hints::Like& like) {
      const double difference = as_pair(like.difference)[side_];
      if (std::isinf(difference) || !region_.has_met(like.anchor) ||
          !region_.takes(like.promise(), side_ == kUpper))
        return;
      const bool is_member = region_.contains(like.anchor);
      if (!is_member) resolve(like.anchor, depth + 1);
      Detour offer =
          is_member ? Detour{region_.member_of(like.anchor), 0} : out_.detours_[like.anchor];
      offer.cost += difference;
      if (offer.member == JumpModel::kNone || !is_tighter(offer, best)) return;
      best = offer;
      anchor = like.anchor;
    });
    if (const Detour offer = through_hub(state); hub_ && is_worth_it(offer, best)) {
      best = offer;
      anchor = Graph::kNoState;
      out_.hub_ = hub_;
    }
    out_.detours_[state] = best;
    if (anchor != Graph::kNoState) out_.links_.push_back({state, anchor});
  }

 private:
  Detour through_hub(StateId state) const {
    return {from_hub_.member, hub_ ? hub_->toll(state) : 0, from_hub_.beyond_hub};
  }

  /// No gain passes the hub's level, so once that is reached, any link may do better.
  bool is_worth_it(Detour offer, Detour link) const {
    const bool is_at_level =
        hub_ && kOutward[side_] * gain_[offer.member] <= kOutward[side_] * hub_->level();
    return link.member == JumpModel::kNone || (!is_at_level && is_tighter(offer, link));
  }

  bool is_tighter(Detour offer, Detour known) const {
    if (known.member == JumpModel::kNone) return true;
    const double own = gain_[offer.member];
    const double other = gain_[known.member];
    if (own != other && !(std::abs(own - other) <= 1e-9 * std::min(std::abs(own), std::abs(other))))
      return kOutward[side_] * own < kOutward[side_] * other;
    return kOutward[side_] * (bias_[offer.member] + offer.whole_cost()) <
           kOutward[side_] * (bias_[known.member] + known.whole_cost());
  }

  const Region& region_;
  int side_;
  const std::optional<Hub>& hub_;
  Detour from_hub_;  // To the member that is worst for the bound.
  std::span<const double> gain_;
  std::span<const double> bias_;
  Detours& out_;
  std::vector<bool> is_seen_;
};

bool Detours::choose(const Region& region, int side, const std::optional<Hub>& hub,
                     std::span<const double> gain, std::span<const double> bias) {
  if (!region.has_links() && !hub) return false;
  hub_.reset();
  const std::vector<GainProof::Link> before = std::exchange(links_, {});
  detours_.assign(region.state_count(), {});
  Chooser chooser(region, side, hub, gain, bias, *this);
  for (const StateId state : region.frontier()) chooser.resolve(state, 0);
  return !std::ranges::equal(before, links_, [](const auto& a, const auto& b) {
    return a.state == b.state && a.anchor == b.anchor;
  });
}

namespace {

void add_jumps(const Region& region, const Truncation& truncation, Region::Index row,
               JumpModel& model) {
  const auto members = static_cast<JumpModel::Node>(truncation.members);
  const JumpModel::Node sink = model.hub == JumpModel::kNone ? members : members + 1;
  const Region::Row& given = region.rows()[row];
  const double error = 1.002 * truncation.outward * region.graph().cost_error(row);
  JumpModel::Row made{truncation.sign * (given.cost + error),
                      std::abs(given.cost) + std::abs(error), 0, row};
  region.arcs().for_each(given, [&](StateId next, double weight) {
    JumpModel::Node target = region.contains(next) ? region.member_of(next) : sink;
    if (target >= members) {
      const Detours::Detour detour =
          truncation.detours != nullptr ? truncation.detours->of(next) : Detours::Detour{0, 0};
      target = detour.beyond_hub ? model.hub : detour.member < members ? detour.member : sink;
      made.cost += truncation.sign * weight * detour.cost;
      made.cost_size += weight * std::abs(detour.cost);
      if (target == model.size()) made.link_rate += weight;
    }
    if (target != model.size()) model.add_arc(target, weight);
  });
  model.end_row(made);
}

}  // namespace

JumpModel jump_model_of(const Region& region, const Truncation& truncation) {
  const std::span only = truncation.only;
  const auto members = static_cast<JumpModel::Node>(truncation.members);
  const Hub* hub = truncation.detours != nullptr ? truncation.detours->hub() : nullptr;
  JumpModel model;
  if (hub != nullptr) model.hub = members;
  for (JumpModel::Node node = 0; node < members; ++node) {
    const Region::Member& member = region.members()[node];
    const Region::Index end = only.empty() ? member.end_row : only[node] + 1;
    for (Region::Index row = only.empty() ? member.first_row : only[node]; row < end; ++row)
      add_jumps(region, truncation, row, model);
    model.end_node();
  }
  if (hub != nullptr) {
    for (JumpModel::Node node = 0; node < members; ++node) {
      const double toll = hub->toll(region.members()[node].state);
      model.add_arc(node, 1);
      model.end_row({-truncation.sign * toll, std::abs(toll)});
    }
    model.end_node();
  }
  model.end_node();
  return model;
}

}  // namespace localmdp
