#include "localmdp/guess/average/gain_iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/guess/improvement.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

// The least damping that leaves a matrix regular in doubles: for BiCGSTAB, and for elimination.
constexpr double kLeastDamping = 1e-9;
constexpr double kLeastExactDamping = 1e-14;
// Sweeps cost little beside a factorisation, and each carries a better control further.
constexpr int kSweepsPerFactorization = 6;

/// The least error and the least gain of the steps so far.
class Records {
 public:
  struct Step {
    bool narrows;  ///< The error.
    bool gains;    ///< It narrows the error, or lowers the gain by more than is allowed for.
  };

  Step add(double error, double gain, double allowed) {
    const bool narrows = error < 0.9 * error_;
    const bool falls = !is_first_ && gain < gain_ - allowed - 1e-9 * std::abs(gain);
    error_ = std::min(error_, error);
    // The first gain is the caller's guess, and no policy's.
    if (!std::exchange(is_first_, false)) gain_ = std::min(gain_, gain);
    return {narrows, narrows || falls};
  }

 private:
  double error_ = kInfinity;
  double gain_ = kInfinity;
  bool is_first_ = true;
};

}  // namespace

GainIteration::GainIteration(const JumpModel& model, const Parts& parts, Policy policy,
                             Padding padding, const GainTuning& tuning, LinearSystem& system)
    : model_(model),
      parts_(parts),
      policy_(policy),
      padding_(padding),
      tuning_(tuning),
      chain_(system),
      components_(model.size()),
      residuals_(model.size()),
      class_of_(model.size()) {}

inline GainIteration::Residual GainIteration::residual_of(Node node, Index row) const {
  const JumpModel::Row& given = model_.rows[row];
  const double own = policy_.bias[node];
  double sum = given.cost;
  double size = given.cost_size;
  double rate = 0;
  model_.for_each_arc(row, [&](Node target, double weight) {
    const double term = weight * (policy_.bias[target] - own);
    sum += term;
    size += std::abs(term);
    rate += weight;
  });
  const double pad = padding_.share * (size + (rate + given.link_rate) * std::abs(own));
  return {sum + padding_.sign * pad, pad, rate};
}

GainIteration::Outcome GainIteration::solve(std::span<const Node> nodes, double gain,
                                            const Tolerance& tolerance, const Limits& limits) {
  gain_ = gain;
  has_hub_ = nodes.back() == model_.hub;
  if (!has_hub_ || padding_.sign < 0) return iterate(nodes, tolerance, limits);
  turn_hub(0);
  for (int turns = 0;; ++turns) {
    Outcome outcome = iterate(nodes, tolerance, limits);
    if (turns == tuning_.idle_policies || !turn_hub(outcome.error / pace_)) return outcome;
  }
}

// For any bias, the least residual is below the gain, and the greatest in a recurrent class above.
GainIteration::Outcome GainIteration::iterate(std::span<const Node> nodes,
                                              const Tolerance& tolerance, const Limits& limits) {
  was_exact_ = false;
  const std::span timed = nodes.first(nodes.size() - static_cast<std::size_t>(has_hub_));
  Outcome outcome;
  double damping = tuning_.damping;
  double least_damping = kLeastDamping;
  double shrink = tuning_.shrink;
  double used = 0;
  double last_error = 0;
  Records records;
  for (int step = 0, idle = 0;; ++step) {
    settle_hub();
    const double least = choose_rows(timed);
    const double most = best_recurrent_class(nodes, outcome.recurrent);
    outcome.error = std::max(0.0, most - least);
    outcome.gain = gain_ = most > least ? std::clamp(gain_, least, most) : (least + most) / 2;
    const double allowed = tolerance(gain_);
    const auto [narrows, gains] = records.add(outcome.error, gain_, allowed);
    idle = gains ? 0 : idle + 1;
    if (!(outcome.error > allowed) || is_in_vain(nodes, step, idle) || limits.stopped())
      return outcome;
    // If no control turns, only a rough solve keeps the error from falling.
    if (!gains || (!narrows && turned_ == 0)) shrink = std::max(1e-10, shrink / 10);
    const double turning = static_cast<double>(turned_) / static_cast<double>(nodes.size());
    // The same matrix needs no new factors.
    if (!was_exact_ || turned_ > 0 || outcome.error > 0.01 * last_error)
      used = std::max(was_exact_ ? kLeastExactDamping : least_damping, damping * turning);
    last_error = outcome.error;
    if (!evaluate(outcome.recurrent.front(), used * pace_, {shrink, allowed / outcome.error},
                  limits))
      least_damping = std::min(1e-2, 100 * used);
    // Damping that exceeds a slow rate can make two policies take turns for ever.
    damping *= gains ? 0.7 : 0.1;
    // So can a sweep, where rates differ widely.
    if (3 * idle < tuning_.idle_policies) sweep_after_solve(timed, step);
  }
}

/// Returns whether another row does better for the hub, by more than this.
bool GainIteration::turn_hub(double least_gain) {
  const auto offer_of = [&](Index row) {
    const double after = model_.rows[row].cost + policy_.bias[model_.targets_of(row).front()];
    const double pad = padding_.share * (model_.rows[row].cost_size + std::abs(after));
    return Padded{parts_.stays[row] ? -padding_.sign * after : kInfinity, pad + 4 * least_gain};
  };
  Index& own = policy_.rows[model_.hub];
  const Index best = improved_row(model_.first_row[model_.hub], model_.first_row[model_.hub + 1],
                                  own, Greedy<>{own, {kInfinity}}, offer_of)
                         .row;
  if (std::exchange(own, best) == best) return false;
  ++turned_;
  return true;
}

/// It takes no time, so its bias is that after its row, and it has no residual.
void GainIteration::settle_hub() {
  if (!has_hub_) return;
  if (padding_.sign < 0) turn_hub(0);
  const Index row = policy_.rows[model_.hub];
  policy_.bias[model_.hub] = model_.rows[row].cost + policy_.bias[model_.targets_of(row).front()];
  residuals_[model_.hub] = {-kInfinity, 0, 1};
}

/// `idle` of the last steps have gained nothing.
bool GainIteration::is_in_vain(std::span<const Node> nodes, int step, int idle) const {
  return step >= tuning_.most_policies + std::ssize(nodes) ||
         idle > (turned_ > 0 ? 3 : 1) * tuning_.idle_policies;
}

void GainIteration::sweep_after_solve(std::span<const Node> nodes, int step) {
  const int sweeps = chain_.system().is_factorized() ? kSweepsPerFactorization : 1;
  for (int k = 0; k < sweeps; ++k) sweep(nodes, (step + k) % 2 == 0);
}

/// Returns the least residual.
double GainIteration::choose_rows(std::span<const Node> nodes) {
  double least = kInfinity;
  double rates = 0;
  for (const Node node : nodes) {
    const Index old = policy_.rows[node];
    Index own = parts_.stays[old] ? old : model_.first_row[node];
    while (!parts_.stays[own]) ++own;
    const Greedy<Residual> none{own, {kInfinity, 0, 0}};
    const auto [row, best] = improved_row(model_.first_row[node], model_.first_row[node + 1], own,
                                          none, [&](Index each) {
                                            if (!parts_.stays[each]) return none.offer;
                                            const Residual offer = residual_of(node, each);
                                            least = std::min(least, offer.value + offer.pad / 2);
                                            return offer;
                                          });
    turned_ += (policy_.rows[node] = row) != old ? 1U : 0U;
    residuals_[node] = best;
    rates += best.rate;
  }
  if (rates > 0) pace_ = rates / static_cast<double>(nodes.size());
  return least;
}

/// Returns the greatest residual in that class. It also orders the unknowns: by components, and
/// along a plain cycle by its steps. Where the policy draws no lots, the system is then nearly
/// triangular.
double GainIteration::best_recurrent_class(std::span<const Node> nodes, std::vector<Node>& best) {
  double least = kInfinity;
  best.clear();
  order_.resize(0);
  components_.find(nodes, along_policy(model_, policy_.rows),
                   [&](std::span<const Node> component, bool /*is_cyclic*/) {
                     std::size_t arcs = 0;
                     for (const Node node : component) {
                       class_of_[node] = component.front();
                       arcs += model_.targets_of(policy_.rows[node]).size();
                       order_.push_back(node);
                     }
                     if (arcs > component.size())
                       std::sort(order_.end() - std::ssize(component), order_.end());
                     double most = -kInfinity;
                     for (const Node node : component) {
                       for (const Node target : model_.targets_of(policy_.rows[node])) {
                         if (class_of_[target] != component.front()) return;
                       }
                       most = std::max(most, residuals_[node].value - residuals_[node].pad / 2);
                     }
                     if (!(most < least) && !best.empty()) return;
                     least = most;
                     best.assign(component.begin(), component.end());
                   });
  std::iter_swap(best.begin(), std::ranges::min_element(best));
  return least;
}

// After the step, each residual is the gain plus the damping times its node's correction.
bool GainIteration::evaluate(Node reference, double damping, Shrink shrink, const Limits& limits) {
  chain_.restart(model_.size(), order_);
  chain_.assemble([&](Node node, const auto& add) {
    if (node == model_.hub) {
      model_.for_each_arc(policy_.rows[node], add);
      return 0.0;
    }
    const Residual own = residuals_[node];
    const double time = 1 / (own.rate + damping);
    model_.for_each_arc(policy_.rows[node],
                        [&](Node target, double weight) { add(target, time * weight); });
    // The noise of large values would hide the residuals of small ones from the solve.
    return std::abs(own.value - gain_) > own.pad / 16 ? time * (own.value - gain_) : 0;
  });
  const auto outcome = chain_.solve(shrink.now, limits, shrink.eventually);
  was_exact_ = outcome == LinearSystem::Outcome::exact;
  ++policies_;
  turned_ = 0;
  if (!std::ranges::all_of(chain_.entries(), [](double x) { return std::abs(x) < 1e250; }))
    return false;
  const double shift = chain_[reference];
  const double origin = policy_.bias[reference];
  for (const Node node : order_)
    policy_.bias[node] = (policy_.bias[node] - origin) + (chain_[node] - shift);
  gain_ += damping * shift;
  return outcome != LinearSystem::Outcome::failed;
}

/// Gauss-Seidel carries a change of control along a whole chain, where a solve takes it one step.
void GainIteration::sweep(std::span<const Node> nodes, bool backwards) {
  const double damping = 1e-3 * pace_;  // For rows that stay.
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Node node = nodes[backwards ? nodes.size() - 1 - k : k];
    double change = kInfinity;
    for (const Index row : model_.rows_of(node)) {
      if (!parts_.stays[row]) continue;
      const auto [value, pad, rate] = residual_of(node, row);
      change = std::min(
          change, std::abs(value - gain_) > pad / 16 ? (value - gain_) / (rate + damping) : 0);
    }
    if (std::isfinite(change)) policy_.bias[node] += change;
  }
}

}  // namespace localmdp
