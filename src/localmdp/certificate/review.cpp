#include "localmdp/certificate/review.hpp"

#include <algorithm>

#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/promises/marginals.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

double size_of(const Survey::State& state) {
  double size = std::abs(state.terminal_cost);
  for (const Survey::Control& control : state.controls)
    size = std::max(size, std::abs(control.cost));
  return size;
}

/// What marginals say of J*(to) - J*(from), at least.
double least_by_marginals(std::span<const Interval> marginals, const Point& from, const Point& to) {
  if (from.size() != to.size()) return -kInfinity;
  Exact sum = 0;
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (to[k] == from[k]) continue;
    const Interval marginal = marginal_at(marginals, k);
    const double each = to[k] > from[k] ? marginal.lower : -marginal.upper;
    if (std::isinf(each)) return -kInfinity;
    sum += least_for(each) * std::abs(to[k] - from[k]);
  }
  return double_below(sum);
}

}  // namespace

double double_below(const Exact& value) {
  if (abs(value) > 1e300) return value < 0 ? -kInfinity : 1e300;
  const auto near = value.convert_to<double>();
  return near <= value ? near : std::nextafter(near, -kInfinity);
}

double least_sum(double a, double b) {
  return std::isinf(a) || std::isinf(b) ? -kInfinity : double_below(least_for(a) + least_for(b));
}

void Weighted::add(double weight, const Exact& term) {
  const Exact exact = weight;
  total += exact;
  sum += exact * term;
  if (!std::isnormal(weight)) sum -= coarseness(weight) * abs(term);
}

void Review::heed_stop() const {
  if (stop_ != nullptr && stop_->raised()) throw Stopped();
}

void Review::confirm(const Proof::Like& like) {
  heed_stop();
  const Survey::State& state = survey.states()[survey.index_of(like.state)];
  const Survey::State& anchor = survey.states()[survey.index_of(like.anchor)];
  if (const auto given = state.likes.find(like.anchor);
      given != state.likes.end() && within(given->second, like.difference)) {
    used_likes_.add({Promise::Kind::like});
    return;
  }
  if (!problem.marginals.empty()) {
    const Point from = point_of(model, anchor.key);
    const Point to = point_of(model, state.key);
    used_likes_.add({Promise::Kind::marginals});
    if (within({least_by_marginals(problem.marginals, from, to),
                -least_by_marginals(problem.marginals, to, from)},
               like.difference))
      return;
  }
  throw Refusal{
      fmt::format("state {}: the model does not give the like hint that is taken on trust",
                  survey.quoted(survey.index_of(like.state)))};
}

std::vector<const Survey::Control*> Review::binding_controls(const Survey::State& state,
                                                             Side side) {
  if (side.is_optimistic ? state.restricted : !state.member->open) return {nullptr};
  std::vector<const Survey::Control*> all;
  all.reserve(state.controls.size());
  for (const Survey::Control& control : state.controls) all.push_back(&control);
  return all;
}

std::vector<const Survey::Control*> Review::parts_of(const Survey::State& state,
                                                     const Survey::Control* binding) {
  if (binding != nullptr) return {binding};
  std::vector<const Survey::Control*> parts;
  for (const Survey::Control& control : state.controls) {
    if (control.chance != 0) parts.push_back(&control);
  }
  return parts;
}

std::vector<double> Review::promised(Side side) const {
  std::vector<double> values(survey.states().size(), side.of(proof.outside));
  for (const auto& [name, bounds] : proof.trusted_bounds) {
    const std::size_t i = survey.index_of(name);
    if (!within(intersection(survey.states()[i].given, proof.outside), bounds))
      throw Refusal{
          fmt::format("state {}: the model does not give the bounds that are taken on trust",
                      survey.quoted(i))};
    values[i] = std::max(values[i], side.of(bounds));
  }
  return values;
}

std::vector<std::optional<Exact>> Review::sizes(CostGrowth growth) const {
  const std::deque<Survey::State>& states = survey.states();
  std::vector<std::optional<Exact>> sizes(states.size());
  const auto lower = [&](std::size_t i, const Exact& size) {
    if (!sizes[i] || size < *sizes[i]) sizes[i] = size;
  };
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (states[i].member == nullptr) continue;
    heed_stop();
    const double size = size_of(states[i]);
    lower(i, most_for(size));
    const Exact next_size =
        (most_for(growth.times) * most_for(size) + most_for(growth.plus)) * (1 + kGrowthSlack);
    for (const Survey::Control& control : states[i].controls) {
      for (const Survey::Arc& arc : control.arcs) {
        lower(arc.target, next_size);
        const Survey::State& next = states[arc.target];
        if (!arc.merged && size_of(next) > next_size)
          throw Error(broken_promise(growth, quoted_state(model, states[i].key), size,
                                     quoted_state(model, next.key), size_of(next)));
      }
    }
  }
  return sizes;
}

std::string Review::name_of(const Survey::State& state, const Survey::Control* control) const {
  const Mix& mix = state.member->mix;
  const std::string name = control != nullptr ? model.control_name(control->id)
                           : mix.size() == 1  ? mix.front().control
                                              : "(mix)";
  return fmt::format("state {}: control {}", survey.quoted(state), quoted_control(model, name));
}

double Review::at_start(const std::function<double(std::size_t)>& value) const {
  double least = value(0);
  Weighted mean;
  bool is_infinite = false;
  for (std::size_t i = 0; i < problem.start_chances.size(); ++i) {
    least = std::min(least, value(i));
    if (least == -kInfinity) return least;
    is_infinite = is_infinite || value(i) == kInfinity;
    if (!is_infinite) mean.add(problem.start_chances[i].probability, with_less(value(i)));
  }
  if (is_infinite) return kInfinity;
  return mean.total == 0 ? least : std::max(least, double_below(mean.sum / mean.total));
}

}  // namespace localmdp
