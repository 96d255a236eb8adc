#include "localmdp/proof/undiscounted/gain_test.hpp"

#include <cmath>
#include <utility>

#include "localmdp/proof/margins.hpp"
#include "localmdp/proof/undiscounted/hub.hpp"

namespace localmdp {

namespace {

/// Sends the frontier states that have no link to the hub. It drops a hub that none can go to.
void send_to_hub(const Region& region, int side, GainProof& proof, std::vector<bool>& is_known) {
  const std::optional hub = proof.hub ? Hub::of(region, side, proof.hub->level) : std::nullopt;
  const std::optional at_hub = std::exchange(proof.hub, std::nullopt);
  if (!hub || !at_hub) return;
  const auto after = [side](double bias, double toll) {
    return across(Pair{bias, bias}, {toll, toll})[side];
  };
  std::optional<double> bias;
  for (const Region::Member& member : region.members()) {
    if (proof.rank[member.state] != at_hub->rank) continue;
    const double own = after(proof.bias[member.state], -hub->toll(member.state));
    if (!bias || kOutward[side] * own > kOutward[side] * *bias) bias = own;
  }
  std::vector<bool> has_link(region.state_count());
  for (const GainProof::Link& link : proof.links) {
    if (link.state < has_link.size()) has_link[link.state] = true;
  }
  for (const StateId state : region.frontier()) {
    if (has_link[state]) continue;
    proof.gain[state] = at_hub->gain;
    proof.bias[state] = after(bias.value_or(0), hub->toll(state));
    proof.rank[state] = at_hub->rank;
    is_known[state] = true;
    proof.hub = at_hub;
  }
  if (proof.hub) proof.used.add(hub->promise().promise);
}

}  // namespace

void complete_frontier(const Region& region, int side, Pair outside, GainProof& proof) {
  const std::size_t count = region.state_count();
  proof.gain.resize(count, outside[side]);
  proof.bias.resize(count);
  proof.rank.resize(count);
  proof.rows.resize(region.size());
  std::vector<bool> is_known(count);
  for (StateId state = 0; state < count; ++state) {
    is_known[state] = region.contains(state);
    if (is_known[state]) continue;
    proof.gain[state] = outside[side];
    proof.bias[state] = 0;
    proof.rank[state] = 0;
  }
  proof.used = {};
  send_to_hub(region, side, proof, is_known);
  std::vector<GainProof::Link> links;
  for (const GainProof::Link& link : proof.links) {
    if (!region.has_links() || !region.on_frontier(link.state) || is_known[link.state] ||
        link.anchor >= count || !is_known[link.anchor])
      continue;
    double difference = kUnbounded[side];
    Promise promise{};
    region.graph().hints().for_each_like(link.state, [&](const Hints::Like& like) {
      const double given = as_pair(like.difference)[side];
      if (like.anchor != link.anchor || !region.takes(like.promise(), side == kUpper) ||
          !(kOutward[side] * given < kOutward[side] * difference))
        return;
      difference = given;
      promise = like.promise();
    });
    if (std::isinf(difference)) continue;
    const double from = proof.bias[link.anchor];
    proof.gain[link.state] = proof.gain[link.anchor];
    proof.bias[link.state] = across(Pair{from, from}, {difference, difference})[side];
    proof.rank[link.state] = proof.rank[link.anchor];
    proof.used.add(promise);
    is_known[link.state] = true;
    links.push_back({link.state, link.anchor, difference});
  }
  proof.links = std::move(links);
}

// Every comparison fails on a NaN.
Lack lack_at_hub(const Region& region, int side, const GainProof& proof) {
  const std::optional hub = proof.hub ? Hub::of(region, side, proof.hub->level) : std::nullopt;
  if (!hub || !proof.hub) return Lack::nothing;
  const auto [level, gain, rank] = *proof.hub;
  const double outward = kOutward[side];
  Lack worst = outward * hub->level() <= outward * gain ? Lack::nothing : Lack::margin;
  for (const Region::Member& member : region.members()) {
    const double own = proof.gain[member.state];
    if (proof.rank[member.state] == rank ? own != gain : proof.rank[member.state] > rank)
      return Lack::progress;
    if (!(outward * own <= outward * gain)) worst = Lack::margin;
  }
  return worst;
}

/// A rounded sum, and how far it may be off.
struct GainTest::Sum {
  double value;
  double margin;
};

GainTest::GainTest(const Region& region, int side, const GainProof& proof)
    : region_(region),
      proof_(proof),
      arcs_(region.arcs()),
      outward_(kOutward[side]),
      relative_(relative_margin(region.graph().longest_row())),
      needs_all_rows_(side == kLower || region.leaves_controls_open()) {
  const StateId root = region.root();
  for (StateId state = 0; state < region.state_count() && is_level_; ++state) {
    is_level_ = !region.has_met(state) ||
                (proof.gain[state] == proof.gain[root] && proof.rank[state] == proof.rank[root]);
  }
}

// Nothing underflows in a sum of zeros, so an average of exactly 0 can be proven.
inline GainTest::Sum GainTest::differences(const double* values, StateId state, Region::Index row,
                                           double cost) const {
  double sum = cost;
  double size = std::abs(cost);
  double spread = size;
  arcs_.for_each(region_.rows()[row], [&, own = values[state]](StateId next, double weight) {
    const double difference = values[next] - own;
    sum += weight * difference;
    size += weight * std::abs(difference);
    spread += std::abs(difference);
  });
  return {sum, relative_ * size + (spread > 0 ? 1e-300 * (1 + spread) : 0)};
}

double GainTest::residual(StateId state, Region::Index row) const {
  const auto [sum, margin] = differences(proof_.bias.data(), state, row, region_.rows()[row].cost);
  return sum + outward_ * (margin + 1.001 * region_.graph().cost_error(row));
}

// Every comparison fails on a NaN.
Lack GainTest::lack_of_row(StateId state, Region::Index row) const {
  const double gain = proof_.gain[state];
  const std::uint32_t rank = proof_.rank[state];
  bool stays = true;
  bool descends = false;
  bool keeps_gain = true;
  if (!is_level_) {
    for (const StateId next : region_.successors(row)) {
      stays = stays && proof_.gain[next] == gain && proof_.rank[next] == rank;
      descends = descends || proof_.rank[next] < rank;
      keeps_gain = keeps_gain && outward_ * proof_.gain[next] <= outward_ * gain;
    }
  }
  if (stays)
    return outward_ * residual(state, row) <= outward_ * gain ? Lack::nothing : Lack::margin;
  if (!descends) return Lack::progress;
  if (keeps_gain) return Lack::nothing;
  const auto [drift, margin] = differences(proof_.gain.data(), state, row, 0);
  return outward_ * drift + margin <= 0 ? Lack::nothing : Lack::margin;
}

Lack GainTest::lack_at(Region::Index member) const {
  const auto [state, first, end] = region_.members()[member];
  if (const Region::Index row = proof_.rows[member]; !needs_all_rows_)
    return row >= first && row < end ? lack_of_row(state, row) : Lack::progress;
  Lack worst = Lack::nothing;
  for (Region::Index row = first; row < end; ++row)
    worst = std::max(worst, lack_of_row(state, row));
  return worst;
}

}  // namespace localmdp
