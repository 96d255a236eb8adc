#include "localmdp/programs/protocol.hpp"

#include <algorithm>
#include <array>
#include <bitset>

#include <fmt/format.h>

#include "localmdp/mdp/models/controls.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/programs/json_line.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/json.hpp"
#include "localmdp/text/python_literal.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp::protocol {
namespace {

using json_line::fail;
using json_line::number;
using json_line::Value;

/// Calls `visit(key, value)` for each entry of an object, which may have each of `keys` once, and
/// must have the first `required` ones.
template <std::size_t kCount, class Visit>
void read_object(Value value, std::string_view shape,
                 const std::array<std::string_view, kCount>& keys, std::size_t required,
                 Visit visit) {
  std::bitset<kCount> seen;
  for (simdjson::ondemand::field field : json_line::object(value, shape)) {
    const std::string_view key = field.unescaped_key();
    const auto k =
        static_cast<std::size_t>(std::find(keys.begin(), keys.end(), key) - keys.begin());
    if (k == kCount)
      throw Error("unknown key " + quote(key) + suggest(key, {keys.begin(), keys.end()}));
    if (seen[k]) throw Error("the key " + quote(key) + " is repeated");
    seen[k] = true;
    visit(key, field.value());
  }
  for (std::size_t k = 0; k < required; ++k) {
    if (!seen[k]) throw Error("the key " + quote(keys[k]) + " is missing");
  }
}

StateKey key_of(Value state) {
  StateKey key;
  json_line::append_canonical(state, key);
  return key;
}

/// `null` leaves the end as it is.
void read_end(Value value, std::string_view meaning, double& end) {
  if (!json_line::is_null(value)) end = number(value, meaning);
}

Like read_like(Value object) {
  Like like{{}, {-kInfinity, kInfinity}};
  read_object<3>(object, "an object with state, lower and upper in like",
                 {"state", "lower", "upper"}, 1, [&](std::string_view key, Value value) {
                   if (key == "state") like.state = key_of(value);
                   if (key == "lower") read_end(value, key, like.difference.lower);
                   if (key == "upper") read_end(value, key, like.difference.upper);
                 });
  return like;
}

Hint read_hint(Value object) {
  Hint hint;
  if (json_line::is_null(object)) return hint;
  read_object<4>(object, "an object with lower, upper, same_as or like",
                 {"lower", "upper", "same_as", "like"}, 0, [&](std::string_view key, Value value) {
                   if (key == "lower") read_end(value, key, hint.bounds.lower);
                   if (key == "upper") read_end(value, key, hint.bounds.upper);
                   if (key == "same_as") hint.same_as = key_of(value);
                   if (key != "like" || json_line::is_null(value)) return;
                   for (Value like : json_line::list(value, "a list for like"))
                     hint.like.push_back(read_like(like));
                 });
  return hint;
}

void read_range(std::string_view key, Value list, Interval& range) {
  const std::string shape = "[LEAST, GREATEST] for " + std::string(key);
  if (json_line::is_null(list)) return;
  std::size_t ends = 0;
  for (Value end : json_line::list(list, shape))
    read_end(end, key, ends++ == 0 ? range.lower : range.upper);
  if (ends != 2) fail(shape, list);
}

std::optional<CostGrowth> read_cost_growth(Value given) {
  if (json_line::is_null(given)) return std::nullopt;
  if (json_line::first_character(given) != '{') return CostGrowth{number(given, "cost_growth")};
  CostGrowth growth;
  std::optional<double> times;
  read_object<3>(
      given, "an object", {"plus", "times", "rate"}, 0, [&](std::string_view key, Value value) {
        (key == "plus" ? growth.plus : (key == "times" ? times : growth.rate).emplace()) =
            number(value, "cost_growth");
      });
  if (times && growth.rate)
    throw Error("cost_growth: times is for steps, and rate for rates; give only one of them");
  growth.times = times.value_or(1);
  return growth;
}

/// One pair, or a list of them.
std::vector<Interval> read_marginals(Value given) {
  const std::string text = key_of(given);
  const nlohmann::json listed = parse_json(text);
  if (listed.is_null()) return {};
  const bool is_one = !listed.is_array() || listed.empty() || !listed.front().is_array();
  std::vector<Interval> marginals;
  for (const nlohmann::json& pair : is_one ? nlohmann::json::array({listed}) : listed) {
    const auto is_end = [](const nlohmann::json& end) { return end.is_number() || end.is_null(); };
    if (!pair.is_array() || pair.size() != 2 || !is_end(pair[0]) || !is_end(pair[1]))
      throw Error("expected [LEAST, MOST] for marginals, or a list of such pairs, found " +
                  quote(text));
    marginals.push_back({pair[0].is_null() ? -kInfinity : pair[0].get<double>(),
                         pair[1].is_null() ? kInfinity : pair[1].get<double>()});
  }
  return marginals;
}

CriterionKind read_criterion(Value name) {
  if (json_line::first_character(name) != '"') fail("a criterion's name", name);
  return criterion_named(name.get_string().value());
}

bool read_flag(std::string_view key, Value flag) {
  const std::string word = key_of(flag);
  if (word != "true" && word != "false")
    throw Error("expected true or false for " + std::string(key) + ", found " + quote(word));
  return word == "true";
}

/// A string is its own name, and any other value is named by its JSON text.
std::string name_of_control(Value control) {
  if (json_line::first_character(control) == '"') return std::string(control.get_string().value());
  if (json_line::is_null(control)) fail("a control", control);
  const std::string_view token = control.raw_json_token();
  if (token.find_first_of("-0123456789") == 0 &&
      token.find_first_of(".eE") != std::string_view::npos)
    return parse_json(token).dump();  // Unlike a state, 2.0 is not named 2.
  return key_of(control);
}

bool is_mix(std::string_view name) {
  return name.starts_with('{') && parse_json(name).contains("mix");
}

ControlChance read_control_chance(Value pair) {
  constexpr std::string_view kShape = "[PROBABILITY, CONTROL]";
  ControlChance chance{0, ""};
  std::size_t parts = 0;
  for (Value part : json_line::list(pair, kShape)) {
    if (parts == 0) chance.probability = number(part, "a probability");
    if (parts == 1) chance.control = name_of_control(part);
    if (++parts > 2) break;
  }
  if (parts != 2) fail(kShape, pair);
  return chance;
}

Sense read_sense(Value sense) {
  const StateKey word = key_of(sense);
  if (word != R"("minimize")" && word != R"("maximize")")
    fail(R"("minimize" or "maximize")", sense);
  return word == R"("minimize")" ? Sense::minimize : Sense::maximize;
}

std::vector<std::string> read_names(Value list) {
  constexpr std::string_view kShape = "a list of names for the coordinates";
  if (json_line::first_character(list) != '[') fail(kShape, list);
  std::vector<std::string> names;
  for (Value name : list.get_array()) {
    if (json_line::first_character(name) != '"') fail(kShape, name);
    names.emplace_back(name.get_string().value());
  }
  return names;
}

void read_core_key(std::string_view key, Value value, Header& header) {
  if (key == "lyapunov") header.has_lyapunov = read_flag(key, value);
  if (key == "cost_floor" && !json_line::is_null(value)) header.cost_floor = number(value, key);
  if (key != "core" || json_line::is_null(value)) return;
  std::vector<StateKey>& core = header.core.emplace();
  for (Value state : json_line::list(value, "a list of states for core"))
    core.push_back(key_of(state));
}

void read_header_key(std::string_view key, Value value, Header& header) {
  if (key == "alpha") header.alpha = number(value, "alpha");
  if (key == "criterion") header.criterion = read_criterion(value);
  if (key == "coordinates") header.coordinates = read_names(value);
  if (key == "rates") header.rates = read_flag(key, value);
  if (key == "horizon") header.horizon = as_horizon(number(value, key));
  if (key == "terminal_cost") header.has_terminal_cost = read_flag(key, value);
  if (key == "value_range") read_range(key, value, header.value_range);
  if (key == "discount_rate") header.discount_rate = number(value, key);
  if (key == "marginals") header.marginals = read_marginals(value);
  if (key == "sense") header.sense = read_sense(value);
  if (key == "cost_range") read_range(key, value, header.cost_range);
  if (key == "cost_growth") header.cost_growth = read_cost_growth(value);
  if (key == "start") header.start = key_of(value);
  read_core_key(key, value, header);
}

class AnswerReader {
 public:
  AnswerReader(StateTable& controls, Hints hints) : controls_(controls), hints_(hints) {}

  Extras extras() const { return extras_; }

  void read_control(Value object, Transitions& out) {
    std::optional<ControlId> id;
    std::optional<double> cost;
    std::optional<Transitions> early;  // Successors that came before the name or the cost.
    read_object<5>(object, "an object with control, cost and next",
                   {"control", "cost", "next", "terminal_cost", "lyapunov"}, 3,
                   [&](std::string_view key, Value value) {
                     if (key == "control") id = read_name(value);
                     if (key == "cost") cost = number(value, "cost");
                     if (key == "terminal_cost") read_of_state(key, value, extras_.terminal_cost);
                     if (key == "lyapunov") read_of_state(key, value, extras_.lyapunov);
                     if (key != "next") return;
                     Transitions& to = id && cost ? out : early.emplace();
                     to.add_control(id.value_or(0), cost.value_or(0));
                     read_successors(value, to);
                   });
    if (!early) return;
    out.add_control(*id, *cost);
    copy_successors(*early, early->controls().front(), out);
  }

 private:
  static void read_of_state(std::string_view key, Value value, std::optional<double>& known) {
    const double given = number(value, key);
    if (std::exchange(known, given).value_or(given) != given)
      throw Error(std::string(key) +
                  " belongs to the state, and so must be the same on all its controls");
  }

  ControlId read_name(Value name) {
    if (json_line::first_character(name) == '"') return controls_.intern(name.get_string());
    const std::string text = name_of_control(name);
    if (is_mix(text)) throw Error("a control must not be an object with the key 'mix'");
    return controls_.intern(text);
  }

  void read_successors(Value list, Transitions& out) {
    for (Value next : json_line::list(list, "a list of [PROBABILITY, STATE] for next")) {
      double probability = 0;
      std::optional<Hint> hint;
      std::size_t parts = 0;
      state_.clear();
      for (Value part : json_line::list(next, "[PROBABILITY, STATE]")) {
        if (parts == 0) probability = number(part, "a probability");
        if (parts == 1) json_line::append_canonical(part, state_);
        if (parts == 2) hint = read_hint(part);
        if (++parts > 3) break;
      }
      if (parts < 2 || parts > 3) fail("[PROBABILITY, STATE]", next);
      extras_.has_hints = extras_.has_hints || hint;
      if (hint && hints_ == Hints::kept) {
        out.add_successor(probability, state_, std::move(*hint));
      } else {
        out.add_successor(probability, state_);
      }
    }
  }

  StateTable& controls_;
  Hints hints_;
  Extras extras_;
  StateKey state_;
};

StateKey read_json_state(std::string_view text) {
  StateKey key;
  json_line::read(text, [&](Value state) { key = key_of(state); });
  return key;
}

}  // namespace

Header read_header(std::string_view line) {
  Header header;
  json_line::read(line, [&](Value object) {
    read_object<16>(
        object, R"(a header such as {"alpha": 0.9, "start": 0, "cost_range": [0, 1]})",
        {"start", "cost_range", "cost_growth", "alpha", "sense", "criterion", "rates",
         "discount_rate", "marginals", "horizon", "terminal_cost", "value_range", "coordinates",
         "core", "lyapunov", "cost_floor"},
        1, [&](std::string_view key, Value value) { read_header_key(key, value, header); });
  });
  const bool has_promise = header.has_lyapunov || header.cost_floor;
  if (has_promise != header.core.has_value())
    throw Error(has_promise
                    ? "lyapunov and cost_floor need a core: the states outside which they hold"
                    : "a core serves only lyapunov and cost_floor; give one of them");
  return header;
}

Extras read_answer(std::string_view line, StateTable& controls, Hints hints, Transitions& out) {
  AnswerReader reader(controls, hints);
  json_line::read(line, [&](Value list) {
    for (Value control : json_line::list(list, "a list of controls"))
      reader.read_control(control, out);
  });
  return reader.extras();
}

Mix read_choice(std::string_view line) {
  std::optional<std::string> name;
  json_line::read(line, [&](Value choice) {
    if (!json_line::is_null(choice)) name = name_of_control(choice);
  });
  if (!name) return {};
  if (trim(line).starts_with('"') || !is_mix(*name)) return {{1, std::move(*name)}};
  Mix mix;
  json_line::read(line, [&](Value object) {
    read_object<1>(object, "an object", {"mix"}, 1, [&](std::string_view /*key*/, Value parts) {
      for (Value part : json_line::list(parts, "a list of [PROBABILITY, CONTROL] for mix"))
        mix.push_back(read_control_chance(part));
    });
  });
  if (mix.empty()) throw Error(*mix_fault(mix));
  return mix;
}

StateKey read_state(std::string_view text) {
  const bool structured = text.find_first_of("[{\"") == 0;
  return structured || nlohmann::json::accept(text) ? read_json_state(text) : json_string(text);
}

std::optional<StateKey> read_python_state(std::string_view text) {
  const std::string json = python_literal_as_json(text);
  if (json == text || !nlohmann::json::accept(json)) return std::nullopt;
  return read_json_state(json);
}

}  // namespace localmdp::protocol
