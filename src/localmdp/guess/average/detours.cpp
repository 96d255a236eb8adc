#include "localmdp/guess/average/detours.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

/// A hint may lead to another frontier state, which is then dealt with first.
class Detours::Chooser {
 public:
  Chooser(const Region& region, int side, std::span<const double> gain,
          std::span<const double> bias, Detours& out)
      : region_(region),
        side_(side),
        gain_(gain),
        bias_(bias),
        out_(out),
        is_seen_(region.state_count()) {}

  void resolve(StateId state, int depth) {
    constexpr int kLongestChain = 6;
    if (is_seen_[state] || depth == kLongestChain) return;
    is_seen_[state] = true;
    Detour best;
    StateId anchor = Graph::kNoState;
    region_.graph().hints().for_each_like(state, [&](const Hints::Like& like) {
      const double difference = as_pair(like.difference)[side_];
      if (std::isinf(difference) || !region_.has_met(like.anchor)) return;
      const bool is_member = region_.contains(like.anchor);
      if (!is_member) resolve(like.anchor, depth + 1);
      Detour offer =
          is_member ? Detour{region_.member_of(like.anchor), 0} : out_.detours_[like.anchor];
      offer.cost += difference;
      if (offer.member == JumpModel::kNone || !is_tighter(offer, best)) return;
      best = offer;
      anchor = like.anchor;
    });
    out_.detours_[state] = best;
    if (anchor != Graph::kNoState) out_.links_.push_back({state, anchor});
  }

 private:
  bool is_tighter(Detour offer, Detour known) const {
    if (known.member == JumpModel::kNone) return true;
    const double own = gain_[offer.member];
    const double other = gain_[known.member];
    if (own != other && !(std::abs(own - other) <= 1e-9 * std::min(std::abs(own), std::abs(other))))
      return kOutward[side_] * own < kOutward[side_] * other;
    return kOutward[side_] * (bias_[offer.member] + offer.cost) <
           kOutward[side_] * (bias_[known.member] + known.cost);
  }

  const Region& region_;
  int side_;
  std::span<const double> gain_;
  std::span<const double> bias_;
  Detours& out_;
  std::vector<bool> is_seen_;
};

bool Detours::choose(const Region& region, int side, std::span<const double> gain,
                     std::span<const double> bias) {
  if (!region.has_links()) return false;
  const std::vector<GainProof::Link> before = std::exchange(links_, {});
  detours_.assign(region.state_count(), {});
  Chooser chooser(region, side, gain, bias, *this);
  for (const StateId state : region.frontier()) chooser.resolve(state, 0);
  return !std::ranges::equal(before, links_, [](const auto& a, const auto& b) {
    return a.state == b.state && a.anchor == b.anchor;
  });
}

namespace {

void add_jumps(const Region& region, const Truncation& truncation, Region::Index row,
               JumpModel::Node sink, JumpModel& model) {
  const Region::Row& given = region.rows()[row];
  const double error = 1.002 * truncation.outward * region.graph().cost_error(row);
  JumpModel::Row made{truncation.sign * (given.cost + error),
                      std::abs(given.cost) + std::abs(error), 0, row};
  region.arcs().for_each(given, [&](StateId next, double weight) {
    JumpModel::Node target = region.contains(next) ? region.member_of(next) : sink;
    if (target >= sink) {
      const Detours::Detour detour =
          truncation.detours != nullptr ? truncation.detours->of(next) : Detours::Detour{0, 0};
      target = std::min(sink, detour.member);
      made.cost += weight * detour.cost;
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
  const auto sink = static_cast<JumpModel::Node>(truncation.members);
  JumpModel model;
  for (JumpModel::Node node = 0; node < sink; ++node) {
    const Region::Member& member = region.members()[node];
    const Region::Index end = only.empty() ? member.end_row : only[node] + 1;
    for (Region::Index row = only.empty() ? member.first_row : only[node]; row < end; ++row)
      add_jumps(region, truncation, row, sink, model);
    model.end_node();
  }
  model.end_node();
  return model;
}

}  // namespace localmdp
