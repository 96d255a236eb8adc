#include "property/rules.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace localmdp::test {
namespace {

Policy as_file(Case& given, const Mixes& mixes) {
  std::string text = "state,control,probability\n";
  for (std::size_t state = 0; state < mixes.size(); ++state) {
    for (const auto& [chance, control] : mixes[state])
      text += fmt::format("{},{},{}\n", state, control, chance);
  }
  return load_policy(given.model(), Scratch().write("policy.csv", text));
}

Policy as_command(Case& given, const Mixes& mixes) {
  std::string script = "while read -r i; do case $i in ";
  for (std::size_t state = 0; state < mixes.size(); ++state) {
    std::vector<std::string> parts;
    for (const auto& [chance, control] : mixes[state])
      parts.push_back(fmt::format("[{}, {}]", chance, control));
    if (!parts.empty())
      script +=
          fmt::format(R"({0}|'"{0}"') echo '{{"mix": [{1}]}}';; )", state, fmt::join(parts, ", "));
  }
  return start_policy_program(given.model(), script + "*) echo null;; esac; done");
}

Policy in_any_way(Case& given, const Mixes& mixes) {
  const std::size_t way = given.random.below(5);
  if (way < 2) return way == 0 ? as_command(given, mixes) : as_file(given, mixes);
  return mixed_policy("function",
                      [&given, mixes](StateView state) { return mixes[given.number_of(state)]; });
}

ExactModel::Choice blend(const std::vector<ExactModel::Choice>& choices, const Mix& mix) {
  const auto chance_of = [](const ControlChance& part) {
    return decimal_value(fmt::format("{}", part.probability));
  };
  Exact total = 0;
  for (const ControlChance& part : mix) total += chance_of(part);
  ExactModel::Choice blended{0, {}};
  for (const ControlChance& part : mix) {
    const ExactModel::Choice& choice = choices.at(std::stoul(part.control));
    Exact sum = 0;
    for (const auto& [chance, next] : choice.next) sum += chance;
    blended.cost += chance_of(part) / total * choice.cost;
    for (const auto& [chance, next] : choice.next)
      blended.next.emplace_back(chance_of(part) * chance / sum, next);
  }
  return blended;
}

}  // namespace

Mixes random_mixes(Case& given, bool mixed, bool open) {
  Mixes mixes;
  for (const auto& controls : given.truth().choices) {
    Mix& mix = mixes.emplace_back();
    if (open && given.random.below(3) == 0) continue;
    for (const double chance :
         random_chances(given.random, mixed ? 1 + given.random.below(3) : 1, given.extreme))
      mix.push_back(
          {chance, std::to_string(controls.empty() ? 0 : given.random.below(controls.size()))});
  }
  return mixes;
}

Policy as_policy(Case& given, const Mixes& mixes) {
  Mixes first = mixes;
  Mixes second = mixes;
  for (std::size_t state = 0; state < mixes.size(); ++state) {
    if (given.random.below(2) == 0) {
      first[state].clear();
    } else {
      second[state] = mixes[state].empty() ? Mix() : Mix{{1, "0"}};
    }
  }
  std::vector<Policy> links =
      given.random.below(2) == 0 ? std::vector{in_any_way(given, mixes)}
                                 : std::vector{in_any_way(given, first), in_any_way(given, second)};
  if (std::ranges::any_of(mixes, &Mix::empty)) links.push_back(any_policy());
  return chain(links);
}

Extremes values_of(const Case& given, const Mixes& mixes) {
  ExactModel model = given.truth();
  bool open = false;
  for (std::size_t state = 0; state < mixes.size(); ++state) {
    auto& controls = model.choices[state];
    if (!mixes[state].empty() && !controls.empty()) controls = {blend(controls, mixes[state])};
    open = open || controls.size() > 1;
  }
  Extremes values{model.solve(), {}};
  model.sense = model.sense == Sense::minimize ? Sense::maximize : Sense::minimize;
  values.worst = open ? model.solve() : values.best;
  return values;
}

Exact value_once(Case& given, std::size_t state, const std::string& control) {
  if (given.truth().choices[state].empty()) return 0;
  const ExactModel::Choice& choice = given.truth().choices[state].at(std::stoul(control));
  Exact total = 0;
  Exact sum = 0;
  for (const auto& [chance, next] : choice.next) {
    total += chance;
    sum += chance * given.values()[static_cast<std::size_t>(next)];
  }
  return choice.cost + given.truth().alpha * sum / total;
}

}  // namespace localmdp::test
