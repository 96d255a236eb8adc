#include "localmdp/guess/total/total_model.hpp"

#include <cmath>
#include <optional>

namespace localmdp {
namespace {

void add_member(const Region& region, const Region::Member& member, double outward,
                double cost_weight, TotalModel& model) {
  for (Region::Index row = member.first_row; row < member.end_row; ++row) {
    const Region::Row& given = region.rows()[row];
    region.arcs().for_each(given, [&](StateId next, double weight) {
      if (next != member.state) model.jumps.add_arc(next, weight);
    });
    const double error = 1.002 * region.graph().cost_error(row);
    model.jumps.end_row({model.sign * (given.cost + outward * error),
                         cost_weight * std::abs(given.cost) + error, 0, row});
  }
}

void add_link(StateId anchor, double difference, TotalModel& model) {
  model.jumps.add_arc(anchor, 1);
  model.jumps.end_row({difference, std::abs(difference) + 1e-290, 0, JumpModel::kNone});
}

/// An upper bound may take any link. A lower one takes the greatest, which a least sum cannot find.
void add_links(const Region& region, StateId state, int side, std::span<const double> guesses,
               TotalModel& model) {
  std::optional<Hints::Like> best;
  double most = model.stops.back();
  region.for_each_link(state, [&](const Hints::Like& link) {
    const double difference = as_pair(link.difference)[side];
    if (std::isinf(difference)) return;
    if (side == kUpper) return add_link(link.anchor, difference, model);
    const double offer =
        difference + (link.anchor < guesses.size() && std::isfinite(guesses[link.anchor])
                          ? guesses[link.anchor]
                          : 0);
    if (!(offer > most && offer < kInfinity)) return;
    best = link;
    most = offer;
  });
  if (!best) return;
  add_link(best->anchor, best->difference.lower, model);
  model.stops.back() = kInfinity;
}

}  // namespace

TotalModel::TotalModel(const TotalBounds& bounds, int side, std::span<const double> guesses,
                       bool are_current, double cost_weight)
    : is_universal(side == kLower || bounds.region().leaves_controls_open()),
      sign(side == kUpper && is_universal ? -1 : 1),
      never_ending(sign * cost_of_never_ending(bounds.region().model().problem())) {
  const Region& region = bounds.region();
  for (StateId state = 0; state < region.state_count(); ++state, jumps.end_node()) {
    const bool moves = region.contains(state) && region.control(region.member_at(state).first_row);
    stops.push_back(moves ? kInfinity : sign * bounds.promised(state)[side]);
    if (moves) add_member(region, region.member_at(state), kOutward[side], cost_weight, *this);
    if (region.has_links() && region.on_frontier(state) &&
        (side == kUpper || are_current || std::isinf(stops.back())))
      add_links(region, state, side, guesses, *this);
  }
}

}  // namespace localmdp
