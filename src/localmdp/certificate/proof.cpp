#include "localmdp/certificate/proof.hpp"

#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/objective.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/json.hpp"

namespace localmdp {
namespace {

using nlohmann::json;

/// An object of the certificate, and its place there for messages.
class Object {
 public:
  Object(const json& value, std::string place) : value_(value), place_(std::move(place)) {}

  Object object(const char* key) const {
    return {get(key, &json::is_object, "an object"), place_ + key + "."};
  }
  std::string text(const char* key) const { return get(key, &json::is_string, "a string"); }
  double number(const char* key) const { return get(key, &json::is_number, "a number"); }
  bool flag(const char* key) const { return get(key, &json::is_boolean, "true or false"); }
  std::size_t count(const char* key) const {
    return get(key, &json::is_number_unsigned, "a count");
  }
  /// Null stands for an open end, and "+inf" or "-inf" for an infinite value.
  Interval open_interval() const {
    const auto end = [&](const char* key, double open) {
      if (has(key) && value_[key] == "+inf") return kInfinity;
      if (has(key) && value_[key] == "-inf") return -kInfinity;
      return has(key) && value_[key].is_null() ? open : number(key);
    };
    return {end("lower", -kInfinity), end("upper", kInfinity)};
  }
  /// The text of an object, which may nest only so deep that writing it is safe.
  std::string dumped(const char* key) const {
    constexpr std::size_t kDeepest = 500;
    const json& object = get(key, &json::is_object, "an object");
    for (std::vector<std::pair<const json*, std::size_t>> left{{&object, 0}}; !left.empty();) {
      const auto [own, depth] = left.back();
      left.pop_back();
      if (depth > kDeepest) fail(key, "it nests too deep");
      if (!own->is_structured()) continue;
      for (const json& item : *own) left.emplace_back(&item, depth + 1);
    }
    return object.dump();
  }

  bool has(const char* key) const { return value_.contains(key); }

  /// The position of the value among `choices`.
  std::size_t choice(const char* key, const std::vector<std::string>& choices) const {
    const std::string value = text(key);
    const auto found = std::find(choices.begin(), choices.end(), value);
    if (found == choices.end())
      fail(key, "unknown value " + quote(value) + suggest(value, choices));
    return static_cast<std::size_t>(found - choices.begin());
  }

  const json& list(const char* key) const { return get(key, &json::is_array, "a list"); }

  std::set<std::string> names(const char* key) const {
    std::set<std::string> all;
    for (const json& item : list(key)) {
      if (!item.is_string()) fail(key, "expected a list of strings");
      all.insert(item.get<std::string>());
    }
    return all;
  }

  /// Calls `visit` for each object of a list.
  template <class Visit>
  void each(const char* key, Visit visit) const {
    std::size_t position = 0;
    for (const json& item : list(key)) {
      visit(Object(item, fmt::format("{}{}.{}.", place_, key, position++)));
    }
  }

  /// A list of objects, by the `state` of each.
  template <class Read>
  auto by_state(const char* key, Read read) const {
    std::map<std::string, decltype(read(*this))> result;
    each(key, [&](const Object& entry) {
      const std::string state = entry.text("state");
      if (!result.emplace(state, read(entry)).second) {
        entry.fail("state", quote(state) + " is repeated");
      }
    });
    return result;
  }

  [[noreturn]] void fail(const char* key, const std::string& cause) const {
    throw Error(fmt::format("{}{}: {}", place_, key, cause));
  }

 private:
  const json& get(const char* key, bool (json::*is_right)() const, const char* kind) const {
    if (!has(key)) fail(key, "the key is missing");
    if (!(value_[key].*is_right)()) fail(key, fmt::format("expected {}", kind));
    return value_[key];
  }

  const json& value_;
  std::string place_;
};

Claim read_claim(const Object& top) {
  Claim claim;
  const Object query = top.object("query");
  claim.kind = static_cast<Claim::Kind>(query.choice("kind", {"optimal", "policy", "control"}));
  if (claim.kind != Claim::Kind::optimal) claim.name = query.text("name");
  claim.start = top.text("start");
  if (top.count("version") >= 3) {
    claim.criterion = static_cast<CriterionKind>(
        top.choice("criterion", {"discounted", "average", "total", "horizon"}));
    claim.rates = top.flag("rates");
  }
  if (claim.criterion == CriterionKind::total) claim.must_end = top.flag("must_end");
  if (claim.criterion == CriterionKind::horizon) claim.horizon = top.count("horizon");
  if (claim.criterion == CriterionKind::discounted || claim.criterion == CriterionKind::horizon)
    (claim.rates ? claim.discount_rate : claim.alpha) =
        top.number(claim.rates ? "discount_rate" : "alpha");
  claim.sense = static_cast<Sense>(top.choice("sense", {"minimize", "maximize"}));
  claim.bounds = top.open_interval();
  return claim;
}

Mix read_mix(const Object& entry) {
  Mix mix;
  entry.each("mix", [&](const Object& part) {
    mix.push_back({part.number("probability"), part.text("control")});
  });
  return mix;
}

bool is_row_of_step(const json& row, std::size_t members) {
  const auto is_end = [](const json& end) { return end.is_null() || end.is_number(); };
  return row.is_array() && row.size() == 4 && row[0].is_number_unsigned() && row[0] < members &&
         is_end(row[1]) && is_end(row[2]) &&
         (row[3].is_null() || row[3].is_string() || row[3].is_object());
}

Mix mix_of_row(const json& control) {
  if (control.is_null()) return {};
  return control.is_string() ? Mix{{1, control}} : read_mix(Object(control, "steps.rows."));
}

void read_steps(const Object& top, Proof& proof) {
  std::map<json, std::size_t> places;
  top.each("steps", [&](const Object& entry) {
    const std::size_t number = entry.count("step");
    if (!proof.steps.empty() && number >= proof.steps.back().number)
      entry.fail("step", "the steps must go from the last to the first");
    Proof::Step& step = proof.steps.emplace_back(Proof::Step{number, {}});
    for (const json& row : entry.list("rows")) {
      if (!is_row_of_step(row, proof.members.size()))
        entry.fail("rows",
                   fmt::format("row {} is not [a listed state's position, lower, upper, control]",
                               step.rows.size()));
      const auto [place, is_new] = places.try_emplace(row[3], proof.mixes.size());
      if (is_new) proof.mixes.push_back(mix_of_row(row[3]));
      step.rows.push_back({row[0],
                           {row[1].is_null() ? -kInfinity : row[1].get<double>(),
                            row[2].is_null() ? kInfinity : row[2].get<double>()},
                           place->second});
    }
  });
}

std::optional<Proof::Hub> read_hub(const Object& top, const char* key) {
  if (!top.has(key)) return std::nullopt;
  const Object hub = top.object(key);
  const bool is_floor = hub.choice("promise", {"lyapunov", "cost_floor"}) == 1;
  return Proof::Hub{is_floor ? Promise::Kind::cost_floor : Promise::Kind::lyapunov,
                    hub.number("gain"), hub.count("rank"), is_floor ? 0 : hub.number("factor")};
}

void read_cores(const Object& top, const Object& trusted, Proof& proof) {
  proof.from_cores = top.has("from_cores") && top.flag("from_cores");
  proof.lower_hub = read_hub(top, "lower_hub");
  proof.upper_hub = read_hub(top, "upper_hub");
  if (trusted.has("cost_floor")) {
    const Object floor = trusted.object("cost_floor");
    proof.cost_floor = {floor.number("floor"), floor.names("core")};
  }
  if (!trusted.has("lyapunov")) return;
  const Object lyapunov = trusted.object("lyapunov");
  proof.lyapunov = {
      lyapunov.by_state("values", [](const Object& entry) { return entry.number("value"); }),
      lyapunov.names("core")};
}

void read_facts(const Object& top, Proof& proof) {
  if (!top.has("facts")) return;
  const Object facts = top.object("facts");
  proof.model_facts = facts.dumped("model");
  if (facts.has("policy")) proof.policy_facts = facts.dumped("policy");
}

}  // namespace

Proof read_proof(std::string_view text) {
  const json document = parse_json(text);
  const Object top(document, "");
  top.choice("format", {"localmdp-certificate"});
  Proof proof;
  proof.version = top.count("version");
  if (proof.version < 1 || proof.version > kCertificateVersion)
    top.fail("version", fmt::format("this release reads versions 1 to {}", kCertificateVersion));
  proof.claim = read_claim(top);
  proof.state_count = top.count("state_count");
  std::size_t position = 0;
  proof.members = top.by_state("states", [&](const Object& entry) {
    if (proof.claim.horizon > 0)
      return Proof::Member{{-kInfinity, kInfinity}, {}, true, position++};
    Proof::Member member{
        entry.open_interval(), {}, entry.has("anything") && entry.flag("anything"), position++};
    if (entry.has("lower_bias"))
      member.lower = {entry.number("lower_bias"), entry.count("lower_rank")};
    if (entry.has("upper_bias"))
      member.upper = {entry.number("upper_bias"), entry.count("upper_rank")};
    member.unreached = proof.version >= 4 && entry.has("unreached") && entry.flag("unreached");
    if (entry.has("control")) member.mix = {{1, entry.text("control")}};
    if (!entry.has("mix")) return member;
    std::ranges::move(read_mix(entry), std::back_inserter(member.mix));
    return member;
  });
  proof.outside = top.object("outside").open_interval();
  const Object trusted = top.object("trusted");
  proof.cost_range = trusted.object("cost_range").open_interval();
  proof.trusted_bounds =
      trusted.by_state("bounds", [](const Object& entry) { return entry.open_interval(); });
  trusted.each("merges", [&](const Object& entry) {
    proof.trusted_merges.emplace(entry.text("state"), entry.text("same_as"));
  });
  if (proof.version == 1) return proof;
  if (top.has("start_chances")) {
    proof.start_chances = top.by_state(
        "start_chances", [](const Object& entry) { return entry.number("probability"); });
    proof.claim.start_count = proof.start_chances.size();
  }
  if (proof.claim.horizon > 0) read_steps(top, proof);
  if (proof.version >= 4) {
    read_cores(top, trusted, proof);
    read_facts(top, proof);
  }
  if (trusted.has("value_range")) proof.value_range = trusted.object("value_range").open_interval();
  if (trusted.has("cost_growth")) {
    const Object growth = trusted.object("cost_growth");
    proof.cost_growth = {growth.number("plus"), growth.number("times")};
    if (growth.has("rate")) proof.cost_growth->rate = growth.number("rate");
  }
  trusted.each("likes", [&](const Object& entry) {
    proof.trusted_likes.push_back({entry.text("state"), entry.text("like"), entry.open_interval()});
  });
  return proof;
}

std::string objective_keys(const Problem& problem) {
  std::string keys =
      fmt::format(R"("criterion": "{}", "rates": {})", to_string(problem.criterion), problem.rates);
  if (is_average(problem)) return keys;
  if (objective_of(problem).is_total())
    return keys + fmt::format(R"(, "must_end": {})", problem.must_end);
  if (problem.horizon > 0) keys += fmt::format(R"(, "horizon": {})", problem.horizon);
  return keys + (problem.rates ? fmt::format(R"(, "discount_rate": {})", problem.discount_rate)
                               : fmt::format(R"(, "alpha": {})", problem.alpha));
}

}  // namespace localmdp
