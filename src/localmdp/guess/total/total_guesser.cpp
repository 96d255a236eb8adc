#include "localmdp/guess/total/total_guesser.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/graph/algorithms/almost_sure.hpp"
#include "localmdp/graph/algorithms/end_components.hpp"
#include "localmdp/guess/total/total_model.hpp"

namespace localmdp {

/// It works on the quotient, in which each set where going round costs nothing is one node.
class TotalGuesser::Attempt {
 public:
  using Node = JumpModel::Node;
  using Index = JumpModel::Index;

  Attempt(const TotalModel& model, const ShortestPaths::Request& request)
      : model_(model),
        request_(request),
        predecessors_(model.jumps),
        parts_(
            find_parts(model.jumps, predecessors_, request.limits.enough(), rows_that_may_stay())),
        quotient_(parts_.quotient),
        leading_to_(quotient_),
        stops_(quotient_.size(), kInfinity),
        values_(quotient_.size()),
        biases_(quotient_.size()),
        rows_(quotient_.size(), JumpModel::kNone),
        gaining_rank_(quotient_.size()) {
    for (Node part = 0; part < quotient_.size(); ++part) note_stop(part);
  }

  /// `guesses` are by state.
  void solve(std::span<const double> guesses) {
    for (Node part = 0; part < quotient_.size(); ++part) {
      const Node first = parts_.nodes_of(part).front();
      if (first < guesses.size() && std::isfinite(guesses[first]))
        values_[part] = model_.sign * guesses[first];
    }
    for (bool is_done = false; !is_done;) {
      const std::vector<Node> finite = find_infinite_values();
      is_done = solve_paths(quotient_, stops_, values_, finite) && find_biases();
    }
  }

  std::size_t policies() const { return policies_; }

  /// Each part gets ranks of its own, unless it is one of a cycle that gains.
  GainProof proof(const Region& region) {
    GainProof proof{LargeVector<double>(region.state_count()),
                    LargeVector<double>(region.state_count()),
                    LargeVector<std::uint32_t>(region.state_count()),
                    LargeVector<Region::Index>(region.size()),
                    {},
                    {}};
    std::vector<Index> rows(model_.jumps.size(), JumpModel::kNone);
    std::vector<std::uint32_t> distance(model_.jumps.size(), JumpModel::kNone);
    for (Node part = 0; part < quotient_.size(); ++part) {
      steer_part(part, rows, distance);
      const bool descends = gaining_rank_[part] > 1 && !model_.is_universal;
      for (const Node state : parts_.nodes_of(part)) {
        proof.gain[state] = model_.sign * values_[part];
        proof.bias[state] = model_.sign * biases_[part];
        proof.rank[state] = model_.is_universal
                                ? almost_sure_.rank[part]
                                : gaining_rank_[part] + (descends ? distance[state] : 0);
        if (!region.contains(state)) continue;
        proof.rows[region.member_of(state)] = rows[state] != JumpModel::kNone
                                                  ? model_.jumps.rows[rows[state]].source
                                                  : region.member_at(state).first_row;
      }
    }
    return proof;
  }

 private:
  std::vector<bool> rows_that_may_stay() const {
    std::vector<bool> may_stay;
    may_stay.reserve(model_.jumps.rows.size());
    for (const JumpModel::Row& row : model_.jumps.rows)
      may_stay.push_back(row.source != JumpModel::kNone &&
                         (row.cost <= 0 || model_.never_ending < 0));
    return may_stay;
  }

  /// The cheapest of the rows by which a part can be kept to for ever.
  Index staying_row(Node part) const {
    Index best = JumpModel::kNone;
    for (const Node node : parts_.nodes_of(part)) {
      for (const Index row : model_.jumps.rows_of(node)) {
        if (parts_.stays[row] && (best == JumpModel::kNone ||
                                  model_.jumps.rows[row].cost < model_.jumps.rows[best].cost))
          best = row;
      }
    }
    return best;
  }

  bool has_gaining_row(Node part) const {
    return parts_.is_recurrent[part] && model_.jumps.rows[staying_row(part)].cost < 0;
  }

  void note_stop(Node part) {
    stops_[part] = parts_.is_recurrent[part] ? model_.never_ending
                                             : model_.stops[parts_.nodes_of(part).front()];
    if (model_.never_ending <= 0 && has_gaining_row(part)) stops_[part] = -kInfinity;
    if (stops_[part] == -kInfinity || (model_.is_universal && has_gaining_row(part)))
      gaining_.push_back(part);
  }

  /// Returns the other nodes.
  std::vector<Node> find_infinite_values() {
    std::vector<bool> is_goal(quotient_.size());
    for (Node part = 0; part < quotient_.size(); ++part) is_goal[part] = stops_[part] < kInfinity;
    almost_sure_ = find_almost_sure(quotient_, leading_to_, is_goal);
    spread_gains();
    std::vector<Node> finite;
    for (Node part = 0; part < quotient_.size(); ++part) {
      if (gaining_rank_[part] > 0 || !almost_sure_.holds(part)) {
        values_[part] = gaining_rank_[part] > 0 ? -kInfinity : kInfinity;
        continue;
      }
      if (!std::isfinite(values_[part])) values_[part] = 0;
      finite.push_back(part);
    }
    return finite;
  }

  /// A bound from below claims nothing where any row may lead to a gain without end. One from above
  /// needs a row that risks no infinite cost.
  void spread_gains() {
    std::ranges::fill(gaining_rank_, 0);
    std::vector<Node> found;
    for (const Node part : gaining_) {
      if (almost_sure_.holds(part)) gaining_rank_[found.emplace_back(part)] = 1;
    }
    std::uint32_t rank = 2;
    leading_to_.search(found, [&](Index row, Node part) {
      if (gaining_rank_[part] > 0 || (!model_.is_universal && almost_sure_.is_risky[row]))
        return false;
      gaining_rank_[part] = rank;
      rank += static_cast<std::uint32_t>(parts_.nodes_of(part).size());
      rows_[part] = row;
      return true;
    });
  }

  /// Returns false if it has found cycles that gain, which then count as stops.
  bool solve_paths(const JumpModel& model, std::span<const double> stops, std::span<double> values,
                   std::span<const Node> nodes) {
    std::vector<Index> rows(model.size());
    ShortestPaths paths(model, stops, values, rows, request_);
    const std::vector<std::vector<Node>> cycles = paths.solve(nodes, almost_sure_.distance);
    policies_ += paths.policies();
    for (const Node part : nodes)
      rows_[part] = &model == &quotient_ || rows[part] == JumpModel::kNone
                        ? rows[part]
                        : model.rows[rows[part]].source;
    for (const std::vector<Node>& cycle : cycles) {
      for (const Node part : cycle) {
        biases_[part] = values[part];
        stops_[part] = -kInfinity;
        gaining_.push_back(part);
      }
    }
    return cycles.empty();
  }

  /// Where no policy ends for sure, a bias shows that going on costs ever more: the least cost
  /// until a stop that is free anywhere.
  bool find_biases() {
    std::vector<Node> doomed;
    JumpModel staying;
    bool has_gains = false;
    for (Node part = 0; part < quotient_.size() && model_.never_ending == 0;
         ++part, staying.end_node()) {
      if (values_[part] != kInfinity) continue;
      doomed.push_back(part);
      const auto is_alike = [&](Node target) {
        return values_[target] == kInfinity && almost_sure_.rank[target] == almost_sure_.rank[part];
      };
      for (const Index row : quotient_.rows_of(part)) {
        if (!std::ranges::all_of(quotient_.targets_of(row), is_alike)) continue;
        quotient_.for_each_arc(
            row, [&](Node target, double weight) { staying.add_arc(target, weight); });
        staying.end_row({quotient_.rows[row].cost, quotient_.rows[row].cost_size, 0, row});
        has_gains = has_gains || quotient_.rows[row].cost < 0;
      }
    }
    return !has_gains ||
           solve_paths(staying, std::vector<double>(quotient_.size()), biases_, doomed);
  }

  /// Leads each node of a part to the row by which that is left, or by which it is kept to.
  void steer_part(Node part, std::span<Index> rows, std::span<std::uint32_t> distance) {
    const bool leaves = rows_[part] != JumpModel::kNone && values_[part] < kInfinity;
    if (!leaves && !parts_.is_recurrent[part]) return;
    const Index row = leaves ? quotient_.rows[rows_[part]].source : staying_row(part);
    const Node& owner = model_.jumps.rows[row].owner;
    rows[owner] = row;
    distance[owner] = 0;
    if (parts_.nodes_of(part).size() > 1)
      steer(model_.jumps, predecessors_, parts_, {&owner, 1}, rows, distance);
  }

  const TotalModel& model_;
  const ShortestPaths::Request& request_;
  Predecessors predecessors_;
  Parts parts_;
  const JumpModel& quotient_;
  Predecessors leading_to_;
  std::vector<double> stops_;  // By part, as are the next four.
  std::vector<double> values_;
  std::vector<double> biases_;
  std::vector<Index> rows_;
  std::vector<std::uint32_t> gaining_rank_;  // Above 0 where the value is minus infinity.
  std::vector<Node> gaining_;                // The parts that are the cause of that.
  AlmostSure almost_sure_;
  std::size_t policies_ = 0;
};

GainProof TotalGuesser::guess(double share, double slack, Care care, const Limits& limits) {
  const bool is_warm = rows_.size() == bounds_.region().size();
  const TotalModel model(bounds_, side_, values_, is_warm, 1 + slack / (2 * share));
  const ShortestPaths::Request request{
      {model.is_universal ? -1.0 : 1.0, share}, slack > 0, is_warm, care, tuning_, system_, limits};
  Attempt attempt(model, request);
  attempt.solve(values_);
  GainProof proof = attempt.proof(bounds_.region());
  values_.assign(proof.gain.begin(), proof.gain.end());
  rows_.assign(proof.rows.begin(), proof.rows.end());
  policies_ = attempt.policies();
  return proof;
}

}  // namespace localmdp
