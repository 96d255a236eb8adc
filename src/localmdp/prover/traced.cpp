#include "localmdp/prover/traced.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/policy.hpp"

namespace localmdp {
namespace {

constexpr double kChanceRounding = 1e-11;

template <class Work>
auto tracing(const std::string& subject, Work work, bool is_of_model = false) {
  try {
    return work();
  } catch (const NoProof& failure) {
    throw NoProof{fmt::format("{} cannot be traced: {}", subject, failure.reason), true, false,
                  is_of_model};
  }
}

bool is_of_any_model(const Point& point) {
  return std::ranges::all_of(point, [](std::int64_t x) { return std::abs(x) <= INT32_MAX; });
}

bool answer_alike(const Process& formula, std::span<const Stepper::Row> expected,
                  const Process& own, std::span<const Stepper::Row> given) {
  const auto has_twin = [&](const Stepper::Row& row) {
    const auto twin =
        std::ranges::find(given, formula.options[row.option].name,
                          [&](const Stepper::Row& each) { return own.options[each.option].name; });
    if (twin == given.end() || !(std::abs(twin->cost - row.cost) <= row.doubt)) return false;
    std::vector one(row.arcs.begin(), row.arcs.end());
    std::vector other(twin->arcs.begin(), twin->arcs.end());
    merge(one);
    merge(other);
    return are_alike(one, other);
  };
  return expected.size() == given.size() && std::ranges::all_of(expected, has_twin);
}

bool end_alike(const Process& formula, const Process& own, const Point& point) {
  if (!formula.terminal_cost || !own.terminal_cost)
    return !formula.terminal_cost && !own.terminal_cost;
  Evaluator expected({&*formula.terminal_cost, 1});
  const double miss = expected.at(point)[0] - value_at(*own.terminal_cost, point);
  return std::abs(miss) <= expected.doubt(0);
}

}  // namespace

Process process_of(Model& model, Formula& formula, const Point* at) {
  const ModelTrace trace = model.formula_source()->trace(formula, at);
  if (model.problem().terminal_costs && !trace.terminal_cost)
    throw NoProof{"its terminal_cost is not a function of a model that is written in Python"};
  return process_of(formula, trace, model.problem().rates,
                    model.problem().sense == Sense::maximize);
}

std::vector<std::string> controls_of(const Process& model) {
  std::vector<std::string> names(model.options.size() - 1);
  for (std::size_t u = 0; u < names.size(); ++u) names[u] = model.options[u].name;
  return names;
}

TracedModel::TracedModel(Model& given, std::shared_ptr<Workspace> shared,
                         const std::string& subject)
    : model(given),
      workspace(std::move(shared)),
      process(
          tracing(subject, [&] { return process_of(model, workspace->formula, nullptr); }, true)) {}

std::string TracedModel::quoted(std::span<const std::int64_t> point) const {
  const Point own(point.begin(), point.begin() + static_cast<std::ptrdiff_t>(process.coordinates));
  return is_of_any_model(own) ? quoted_state(model, source.key(own))
                              : fmt::format("({})", fmt::join(own, ", "));
}

// A function in NumPy may overflow where its formula does not.
void TracedModel::compare_at(std::span<const Point> points) const {
  Stepper stepper(process);
  for (const Point& point : points) {
    const std::span expected = stepper.at(point);
    if (expected.empty() || !stepper.has_stayed_small() || !is_of_any_model(point)) continue;
    Formula scratch;
    const Process own = tracing("the model, at state " + quoted(point) + ",",
                                [&] { return process_of(model, scratch, &point); });
    if (!answer_alike(process, expected, own, Stepper(own).at(point)) ||
        !end_alike(process, own, point))
      throw source.differs("the model", quoted(point));
  }
}

SplitPolicy::SplitPolicy(const Policy& policy) : rest(rule_of(policy)) {
  std::vector<Policy> left;
  for (std::vector parts{rest}; !parts.empty();) {
    const std::shared_ptr<Rule> part = parts.front();
    const std::vector inner = part->parts();
    parts.insert(parts.erase(parts.begin()), inner.begin(), inner.end());
    if (!inner.empty()) continue;
    const auto own = left.empty() && !parts.empty() ? part->listed_states() : std::nullopt;
    if (own) listed.insert(listed.end(), own->begin(), own->end());
    if (!own) left.push_back(policy_of(policy.name, part));
  }
  rest = rule_of(chain(left));
}

TracedPolicy::TracedPolicy(std::shared_ptr<const TracedModel> of, Policy given)
    : model(std::move(of)), policy(std::move(given)), process(model->process) {
  if (kept_fact || process.options.size() == 1) return;
  const PolicyTrace trace = tracing(quoted_policy(policy.name), [&] {
    return parts.rest->trace(*process.formula, controls_of(process), nullptr);
  });
  shares = trace.shares;
  process = process_under(model->process, trace, parts.rest->is_open());
}

void TracedPolicy::compare_at(std::span<const Point> points) const {
  std::vector<Term> outputs = shares;
  outputs.push_back(process.fails() | process.options.back().allowed);
  Evaluator evaluator(outputs);
  for (const Point& point : points.first(shares.empty() ? 0 : points.size())) {
    const std::span expected = evaluator.at(point);
    if (expected.back() != 0 || !evaluator.has_stayed_small() || !is_of_any_model(point)) continue;
    Formula scratch;
    const PolicyTrace own =
        tracing(quoted_policy(policy.name) + ", at state " + model->quoted(point) + ",",
                [&] { return parts.rest->trace(scratch, controls_of(model->process), &point); });
    if (!are_alike(expected.first(shares.size()), Evaluator(own.shares).at(point)))
      throw model->source.differs(quoted_policy(policy.name), model->quoted(point));
  }
}

void merge(std::vector<Stepper::Arc>& arcs) {
  std::ranges::sort(arcs, [](const Stepper::Arc& a, const Stepper::Arc& b) {
    const auto order = std::lexicographical_compare_three_way(a.next.begin(), a.next.end(),
                                                              b.next.begin(), b.next.end());
    return order != 0 ? order < 0 : a.chance < b.chance;
  });
  std::size_t kept = 0;
  for (std::size_t first = 0, end = 0; first < arcs.size(); first = end) {
    long double chance = 0;
    for (; end < arcs.size() && std::ranges::equal(arcs[end].next, arcs[first].next); ++end)
      chance += arcs[end].chance;
    arcs[kept++] = {static_cast<double>(chance), arcs[first].next};
  }
  arcs.resize(kept);
}

bool are_alike(std::span<const Stepper::Arc> one, std::span<const Stepper::Arc> other) {
  double total = 0;
  double missed = 0;
  auto twin = other.begin();
  for (const auto& [chance, next] : one) {
    for (; twin != other.end() && std::ranges::lexicographical_compare(twin->next, next); ++twin)
      missed += twin->chance;
    const bool has_twin = twin != other.end() && std::ranges::equal(twin->next, next);
    missed += std::abs(chance - (has_twin ? (twin++)->chance : 0));
    total += chance;
  }
  for (; twin != other.end(); ++twin) missed += twin->chance;
  return missed <= kChanceRounding * total;
}

// A control that only one of them takes could lead out of the invariant.
bool are_alike(std::span<const double> shares, std::span<const double> others) {
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  const double other_total = std::accumulate(others.begin(), others.end(), 0.0);
  return std::ranges::equal(shares, others, [&](double share, double other) {
    return (share > 0 || other <= 0) &&
           std::abs(share * other_total - other * total) <= kChanceRounding &&
           (total > 0) == (other_total > 0);
  });
}

}  // namespace localmdp
