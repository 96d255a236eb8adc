#include "localmdp/guess/total/path_iteration.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

double mean_size(std::span<const double> values) {
  double mean = 0;
  for (const double value : values) mean += std::abs(value) / static_cast<double>(values.size());
  return mean;
}

}  // namespace

PathIteration::PathIteration(const JumpModel& model, std::span<const double> stops,
                             std::span<double> values, const ShortestPaths::Request& request)
    : model_(model),
      stops_(stops),
      values_(values),
      request_(request),
      nodes_(model.size() - 1),
      rows_(model.size(), JumpModel::kNone),
      floor_(find_floor()),
      is_floored_(model.size()),
      components_(model.size()),
      chain_(request.system) {
  std::iota(nodes_.begin(), nodes_.end(), 0);
  chain_.restart(model.size(), nodes_);
  find_sure_rows();
}

/// If only a row that may leave can gain, no value is below what the best way out pays. That needs
/// no padding at each step, and so holds however long a policy may linger.
double PathIteration::find_floor() const {
  if (request_.padding.sign > 0) return -kInfinity;
  double floor = std::ranges::min(stops_.first(nodes_.size()));
  for (Index row = 0; row < model_.rows.size(); ++row) {
    const JumpModel::Row& own = model_.rows[row];
    const Index last = model_.first_arc[row + 1] - 1;
    if (model_.targets[last] == nodes_.size()) {
      floor = std::min(
          floor, (own.cost - pad_of(request_.padding, 2 * own.cost_size)) / model_.weights[last]);
    } else if (own.cost < 0) {
      return -kInfinity;
    }
  }
  return floor < kInfinity ? floor : -kInfinity;
}

double PathIteration::find_largest_cost() const {
  double largest = 0;
  for (const JumpModel::Row& row : model_.rows) largest = std::max(largest, std::abs(row.cost));
  for (const double stop : stops_) largest = std::max(largest, -stop);
  return largest;
}

/// It values each row as if a step away from the way out led nowhere. That is also the first guess.
void PathIteration::find_sure_rows() {
  std::vector<double> values(stops_.begin(), stops_.end());
  sure_rows_ = rows_;
  for (const Node node : nodes_) {
    for (const Index row : model_.rows_of(node)) {
      double sum = model_.rows[row].cost;
      double nearer = 0;
      model_.for_each_arc(row, [&](Node target, double weight) {
        if (target > node && target < nodes_.size()) return;
        sum += weight * values[target];
        nearer += weight;
      });
      if (nearer == 0 || !(sum < nearer * values[node])) continue;
      values[node] = std::clamp(sum / nearer, -1e150, 1e150);
      sure_rows_[node] = row;
    }
  }
  if (request_.is_warm) return;
  rows_ = sure_rows_;
  for (const Node node : nodes_) values_[node] = std::isfinite(values[node]) ? values[node] : 0;
}

/// A sweep is cheaper than a solve to carry on many turns, and to settle a few values.
bool PathIteration::is_for_sweeps(const Changes& changes) const {
  const std::size_t few = nodes_.size() / 16;
  return changes.rows > few || (changes.values + changes.rows > 0 && changes.values < few);
}

PathIteration::Changes PathIteration::sweep(bool backwards) {
  if (request_.limits.stopped()) throw Stopped();
  Changes changes;
  for (std::size_t k = 0; k < nodes_.size(); ++k)
    choose(nodes_[backwards ? nodes_.size() - 1 - k : k], changes);
  return changes;
}

/// A policy may gain for longer than doubles can tell from for ever. No bound from below follows.
bool PathIteration::may_gain_for_ever(double largest_cost) const {
  return request_.padding.sign < 0 && std::isinf(floor_) &&
         pad_of(request_.padding, -std::ranges::min(values_)) > 1e-2 * largest_cost + 1e-270;
}

// While many rows still turn, each solve is damped as by a discount. A policy on the way may take
// ages to stop, and its values would then defeat the solve.
std::vector<std::vector<PathIteration::Node>> PathIteration::solve() {
  constexpr int kMostFailures = 3;
  constexpr int kMostSweeps = 10;
  constexpr double kLastShrink = 1e-6;
  if (request_.care == ShortestPaths::Care::cautious && std::isfinite(floor_)) {
    std::ranges::fill(values_.first(nodes_.size()), floor_);
    return {};
  }
  double damping = request_.tuning.damping;
  std::size_t stopping = SIZE_MAX;
  const double largest_cost = find_largest_cost();
  for (int idle = 0, failures = 0; idle < request_.tuning.most_policies && failures < kMostFailures;
       ++policies_) {
    Changes changes = sweep(policies_ % 3 == 2);
    const std::size_t rows = changes.rows;
    for (int more = kMostSweeps; more > 0 && is_for_sweeps(changes); --more) changes = sweep(false);
    if (auto gaining = break_cycles(changes); !gaining.empty()) return gaining;
    if (changes.values + changes.rows == 0) return {};
    const double turned = static_cast<double>(changes.rows) / static_cast<double>(nodes_.size());
    const auto outcome =
        evaluate(damping * turned, rows > 0 ? request_.tuning.shrink : kLastShrink);
    if (may_gain_for_ever(largest_cost)) return {nodes_};
    damping *= outcome == LinearSystem::Outcome::exact ? 0.1 : 0.8;
    failures += outcome == LinearSystem::Outcome::failed && rows == 0 ? 1 : 0;
    // Each policy may move the edge of those that stop by only one node.
    idle += changes.stops < std::exchange(stopping, changes.stops) ? 0 : 1;
    if (request_.is_rough && rows > 0) usual_size_ = mean_size(values_);
  }
  return {};
}

inline Padded PathIteration::offer_of(Index row) const {
  const JumpModel::Row& own = model_.rows[row];
  const auto [sum, size, targets] =
      sum_of_row(model_, row, values_, {own.cost, own.cost_size + usual_size_});
  if (request_.care == ShortestPaths::Care::fine) return fine_offer_of(row, sum);
  const double pad = pad_of(request_.padding, size);
  return {sum + request_.padding.sign * pad, pad};
}

/// The weights sum to 1 but for rounding, which does no harm to differences from a value `near` by.
Padded PathIteration::fine_offer_of(Index row, double near) const {
  double sum = model_.rows[row].cost;
  double size = model_.rows[row].cost_size;
  model_.for_each_arc(row, [&](Node target, double weight) {
    sum += weight * (values_[target] - near);
    size += weight * std::abs(values_[target] - near);
  });
  const double pad = pad_of(request_.padding, size) + 0x1p-50 * std::abs(near);
  return {near + (sum + request_.padding.sign * pad), pad};
}

/// What is within the noise changes nothing, so the sweeps come to an end.
inline void PathIteration::choose(Node node, Changes& changes) {
  auto [row, own] = improved_row(model_.first_row[node], model_.first_row[node + 1], rows_[node],
                                 Greedy<>{JumpModel::kNone, {stops_[node]}},
                                 [&](Index each) { return offer_of(each); });
  // At the floor, no row is better than another.
  if (row != rows_[node] && std::isfinite(floor_) && own.value <= floor_ &&
      (rows_[node] == JumpModel::kNone ? stops_[node] : offer_of(rows_[node]).value) <= floor_)
    row = rows_[node];
  changes.rows += std::exchange(rows_[node], row) != row ? 1U : 0U;
  changes.stops += rows_[node] == JumpModel::kNone ? 1U : 0U;
  is_floored_[node] = own.value <= floor_;
  if (is_floored_[node]) own = {floor_, 0};
  if (!(std::abs(own.value - values_[node]) > own.pad / 4)) return;
  values_[node] = own.value;
  ++changes.values;
}

/// A few cheap passes show for most nodes that the policy may stop. Returns the others.
std::vector<PathIteration::Node> PathIteration::those_in_doubt() const {
  std::vector<bool> ends(model_.size());
  ends.back() = true;
  std::vector<Node> left = nodes_;
  for (std::size_t before = SIZE_MAX; left.size() < before - before / 16;) {
    before = left.size();
    std::size_t kept = 0;
    for (const Node node : left) {
      ends[node] = stops(node) || std::ranges::any_of(model_.targets_of(rows_[node]),
                                                      [&](Node target) { return ends[target]; });
      if (!ends[node]) left[kept++] = node;
    }
    left.resize(kept);
  }
  return left;
}

/// Makes the policy stop for sure. Returns the cycles that it keeps to because they gain.
std::vector<std::vector<PathIteration::Node>> PathIteration::break_cycles(Changes& changes) {
  std::vector<std::vector<Node>> closed;
  const std::vector<Node> doubtful = those_in_doubt();
  std::vector<bool> ends(model_.size(), true);
  for (const Node node : doubtful) ends[node] = false;
  std::vector<bool> is_done = ends;
  components_.find(doubtful, along_policy(model_, rows_),
                   [&](std::span<const Node> component, bool /*is_cyclic*/) {
                     bool has_end = rows_[component.front()] == JumpModel::kNone;
                     bool is_closed = !has_end;
                     for (std::size_t k = 0; k < component.size() && !has_end; ++k) {
                       for (const Node target : model_.targets_of(rows_[component[k]])) {
                         has_end = has_end || ends[target];
                         is_closed = is_closed && !is_done[target];
                       }
                     }
                     for (const Node node : component) {
                       ends[node] = has_end;
                       is_done[node] = true;
                     }
                     if (is_closed) closed.emplace_back(component.begin(), component.end());
                   });
  keep_those_that_gain(closed);
  for (const Node node : doubtful) {
    if (!closed.empty() || ends[node]) continue;
    rows_[node] = sure_rows_[node];
    ++changes.rows;
  }
  return closed;
}

/// A cycle gains if no row of it offers more than its value. Under a slight discount, the values
/// come to show that.
void PathIteration::keep_those_that_gain(std::vector<std::vector<Node>>& cycles) {
  constexpr double kDiscount = 1e-5;
  const auto loses = [&](Node node) {
    const Padded offer = offer_of(rows_[node]);
    return offer.value > values_[node] + offer.pad / 4;
  };
  const auto fails = [&](const std::vector<Node>& cycle) {
    return std::ranges::any_of(cycle, loses);
  };
  const auto may_gain = [&](const std::vector<Node>& cycle) {
    return std::ranges::any_of(cycle, [&](Node node) { return model_.rows[rows_[node]].cost < 0; });
  };
  if (std::ranges::all_of(cycles, fails) && std::ranges::any_of(cycles, may_gain)) {
    const std::vector<double> before(values_.begin(), values_.end());
    evaluate(kDiscount, kDiscount * kDiscount);
    if (std::ranges::all_of(cycles, fails)) {
      std::ranges::copy(before, values_.begin());
      return cycles.clear();
    }
  }
  std::erase_if(cycles, fails);
}

LinearSystem::Outcome PathIteration::evaluate(double damping, double shrink) {
  const double kept = 1 - std::max(damping, 0x1p-50);  // Keeps the matrix regular.
  // To shrink the residuals further would only stir what is within the padding.
  double needed = 0.1;
  chain_.assemble([&](Node node, const auto& add) {
    Padded offer{is_floored_[node] ? floor_ : stops_[node]};
    if (const Index row = rows_[node]; !stops(node)) {
      offer = offer_of(row);
      model_.for_each_arc(row, [&](Node target, double weight) { add(target, kept * weight); });
    }
    // The noise of large values would hide the residuals of small ones from the solve.
    const double residual = offer.value - values_[node];
    if (!(std::abs(residual) > offer.pad / 16)) return 0.0;
    needed = std::min(needed, offer.pad / (32 * std::abs(residual)));
    return residual;
  });
  const LinearSystem::Outcome outcome = chain_.solve(std::max(shrink, needed), request_.limits);
  for (const Node node : nodes_) {
    if (std::isfinite(chain_[node])) values_[node] = std::max(floor_, values_[node] + chain_[node]);
  }
  return outcome;
}

}  // namespace localmdp
