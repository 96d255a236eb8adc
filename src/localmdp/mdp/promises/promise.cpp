#include "localmdp/mdp/promises/promise.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "localmdp/mdp/models/oracle.hpp"

namespace localmdp {

Promises::Promises(std::initializer_list<Promise> promises) {
  for (const Promise promise : promises) add(promise);
}

void Promises::add(Promise promise) {
  auto& standing = standings_.at(place_of(promise));
  standing = std::min(standing.value_or(promise.standing), promise.standing);
}

Promises Promises::operator|(const Promises& other) const {
  Promises both = *this;
  for (const Promise promise : other.list()) both.add(promise);
  return both;
}

std::vector<Promise> Promises::list() const {
  std::vector<Promise> all;
  for (std::size_t place = 0; place < standings_.size(); ++place) {
    if (const auto standing = standings_.at(place)) {
      all.push_back({static_cast<Promise::Kind>(place / kSubjects),
                     static_cast<Promise::Subject>(place % kSubjects), *standing});
    }
  }
  return all;
}

Promises Promises::standing_as(const Promises& known) const {
  Promises all = *this;
  for (std::size_t place = 0; place < standings_.size(); ++place) {
    if (standings_.at(place) && known.standings_.at(place))
      all.standings_.at(place) = known.standings_.at(place);
  }
  return all;
}

std::string_view to_string(Promise::Kind kind) {
  constexpr std::array kNames{"cost_range", "cost_growth", "value_range", "hints",
                              "hints",      "hints",       "marginals",   "lyapunov",
                              "cost_floor", "instability"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::vector<std::string> Promises::names_of(Promise::Standing standing) const {
  std::vector<std::string> names;
  for (const Promise promise : list()) {
    const std::string_view name = to_string(promise.kind);
    if (promise.standing == standing && (names.empty() || names.back() != name))
      names.emplace_back(name);
  }
  return names;
}

Promises promises_of(const Model& model) {
  using enum Promise::Kind;
  using enum Promise::Subject;
  using enum Promise::Standing;
  const Problem& problem = model.problem();
  const ModelTraits traits = traits_of(model);
  const auto has_end = [](Interval range) {
    return std::isfinite(range.lower) || std::isfinite(range.upper);
  };

  Promises all{{bounds}, {bounds, every_policy}, {like}, {merge}, {marginals}};
  if (has_end(problem.cost_range))
    all.add({cost_range, every_policy, traits.origin == Origin::table ? measured : trusted});
  if (problem.cost_growth) all.add({cost_growth, every_policy});
  if (const Interval values = problem.value_range; has_end(values)) {
    const bool is_plain_chance = traits.is_a_chance && values.lower == 0 && values.upper == 1;
    all.add({value_range, every_policy, is_plain_chance ? proven : trusted});
  }
  return all.standing_as(traits.derived).those([&](Promise promise) {
    return admits(problem, promise.kind);
  });
}

}  // namespace localmdp
