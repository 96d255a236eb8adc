#include "localmdp/prover/facts.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "localmdp/formula/evaluator.hpp"
#include "localmdp/formula/writing.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

// Within these, no sum over a state's coordinates overflows.
constexpr std::int64_t kLargestInBox = INT32_MAX;
constexpr std::int64_t kLargestInNormal = 1 << 16;
constexpr std::int64_t kLargestBound = std::int64_t{1} << 60;

/// Goes through a polytope, coordinate by coordinate.
class Lister {
 public:
  Lister(const Polytope& polytope, Term invariant, std::size_t limit)
      : polytope_(polytope), invariant_({&invariant, 1}), limit_(limit), steps_left_(64 * limit) {}

  bool list_from(std::size_t k) {
    if (k == point_.size()) {
      if (invariant_.at(point_)[0] != 0) found.push_back(point_);
      return found.size() <= limit_;
    }
    for (point_[k] = polytope_.least[k]; point_[k] <= polytope_.most[k]; ++point_[k]) {
      if (steps_left_-- == 0 || (may_hold_points(k) && !list_from(k + 1))) return false;
    }
    return true;
  }

  std::vector<Point> found;

 private:
  /// With the coordinates up to `last` as they are.
  bool may_hold_points(std::size_t last) const {
    return std::ranges::all_of(polytope_.faces, [&](const Polytope::Face& face) {
      std::int64_t least = 0;
      for (std::size_t k = 0; k < point_.size(); ++k)
        least += face.normal[k] * (k <= last            ? point_[k]
                                   : face.normal[k] > 0 ? polytope_.least[k]
                                                        : polytope_.most[k]);
      return least <= face.bound;
    });
  }

  const Polytope& polytope_;
  Evaluator invariant_;
  std::size_t limit_;
  std::size_t steps_left_;
  Point point_ = polytope_.least;
};

nlohmann::json json_of(const Polytope& polytope) {
  nlohmann::json faces = nlohmann::json::array();
  for (const auto& [normal, bound] : polytope.faces)
    faces.push_back({{"normal", normal}, {"bound", bound}});
  return {{"least", polytope.least}, {"most", polytope.most}, {"faces", faces}};
}

class FactReader {
 public:
  FactReader(Formula& formula, std::size_t coordinates)
      : formula_(formula), coordinates_(coordinates) {}

  Term term(const nlohmann::json& json, bool is_truth = false) const {
    return term_from_json(formula_, json, coordinates_, is_truth);
  }

  static std::int64_t whole(const nlohmann::json& json, std::int64_t largest) {
    if (!json.is_number_integer() || std::abs(json.get<double>()) > static_cast<double>(largest))
      throw Error(fmt::format("expected a whole number within ±{}", largest));
    return json.get<std::int64_t>();
  }

  Point point(const nlohmann::json& json, std::int64_t largest) const {
    if (!json.is_array() || json.size() != coordinates_)
      throw Error("expected a number for each coordinate");
    Point own;
    for (const nlohmann::json& x : json) own.push_back(whole(x, largest));
    return own;
  }

  Polytope polytope(const nlohmann::json& json) const {
    Polytope own{point(json.at("least"), kLargestInBox), point(json.at("most"), kLargestInBox)};
    for (const nlohmann::json& face : json.at("faces"))
      own.faces.push_back(
          {point(face.at("normal"), kLargestInNormal), whole(face.at("bound"), kLargestBound)});
    return own;
  }

  Facts facts(const nlohmann::json& json) const {
    Facts own{term(json.at("invariant"), true)};
    for (const auto& [key, fact] : json.items()) {
      if (key == "cost_range") {
        own.cost_range = {fact.at("lower").is_null() ? -kInfinity : fact.at("lower").get<double>(),
                          fact.at("upper").is_null() ? kInfinity : fact.at("upper").get<double>()};
      } else if (key == "cost_growth") {
        own.cost_growth = {fact.at("plus"), fact.at("times")};
        if (fact.contains("rate")) own.cost_growth->rate = fact.at("rate").get<double>();
      } else if (key == "order") {
        const Point signs = point(fact, 1);
        own.order.emplace(signs.begin(), signs.end());
      } else if (key == "cost_floor") {
        own.floor = {fact.at("level"), polytope(fact.at("core"))};
      } else if (key == "lyapunov") {
        own.lyapunov = {term(fact.at("function")), polytope(fact.at("core"))};
      } else if (key == "instability") {
        own.instability = {term(fact.at("function")), fact.at("slope")};
      }
    }
    return own;
  }

 private:
  Formula& formula_;
  std::size_t coordinates_;
};

}  // namespace

Term form_of(Formula& formula, std::span<const std::int64_t> normal) {
  std::vector<Term> terms = formula.variables(normal.size());
  for (std::size_t k = 0; k < terms.size(); ++k) terms[k] = normal[k] * terms[k];
  return sum(formula, terms);
}

Term Polytope::contains(Formula& formula) const {
  std::vector<Term> all;
  for (std::size_t k = 0; k < least.size(); ++k) {
    all.push_back(!below(formula.variable(k), least[k]));
    all.push_back(!above(formula.variable(k), most[k]));
  }
  for (const auto& [normal, bound] : faces) all.push_back(!above(form_of(formula, normal), bound));
  return all_of(formula, all);
}

std::optional<std::vector<Point>> Polytope::points(Term invariant, std::size_t limit) const {
  Lister lister(*this, invariant, limit);
  return lister.list_from(0) ? std::optional(std::move(lister.found)) : std::nullopt;
}

nlohmann::json to_json(const Facts& facts) {
  nlohmann::json json{{"invariant", to_json(facts.invariant)}};
  if (const auto& range = facts.cost_range)
    json["cost_range"] = {{"lower", range->lower}, {"upper", range->upper}};
  if (const auto& growth = facts.cost_growth) {
    json["cost_growth"] = {{"plus", growth->plus}, {"times", growth->times}};
    if (growth->rate) json["cost_growth"]["rate"] = *growth->rate;
  }
  if (facts.order) json["order"] = *facts.order;
  if (const auto& floor = facts.floor)
    json["cost_floor"] = {{"level", floor->level}, {"core", json_of(floor->core)}};
  if (const auto& own = facts.lyapunov)
    json["lyapunov"] = {{"function", to_json(own->function)}, {"core", json_of(own->core)}};
  if (const auto& own = facts.instability)
    json["instability"] = {{"function", to_json(own->function)}, {"slope", own->slope}};
  return json;
}

Facts facts_from_json(Formula& formula, const nlohmann::json& json, std::size_t coordinates) {
  try {
    return FactReader(formula, coordinates).facts(json);
  } catch (const nlohmann::json::exception&) {
    throw Error("a key of a fact is missing, or has a value of another kind");
  }
}

}  // namespace localmdp
