#include "localmdp/io/formats/drn_header.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp::drn {
namespace {

void read_reward_models(std::string_view raw, Header& header) {
  for (std::string_view rest = trim(raw); !rest.empty();)
    header.reward_words.emplace_back(take_word(rest));
  for (std::size_t first = 0; first <= raw.size() && !raw.empty();) {
    const std::size_t end = std::min(raw.find_first_of(" \t", first), raw.size());
    header.reward_slots.emplace_back(raw.substr(first, end - first));
    first = end + 1;
  }
}

void read_placeholder(const Lines& lines, std::string_view definition, Header& header) {
  const std::size_t colon = definition.find(':');
  if (!definition.starts_with('$') || colon == std::string_view::npos) {
    lines.fail("expected a placeholder such as '$0 : 1/2', found " + quote(definition));
  }
  const std::string_view name = trim(definition.substr(0, colon));
  if (!header.placeholders.emplace(name, trim(definition.substr(colon + 1))).second) {
    lines.fail("the placeholder " + quote(name) + " is repeated");
  }
}

void read_section(const Lines& lines, const std::string& section, std::string_view value,
                  Header& header) {
  const std::string word = lower_case(value);
  if (section == "@type") {
    if (word != "mdp" && word != "dtmc" && word != "ctmc")
      lines.fail("the type must be MDP, DTMC or CTMC, not " + quote(value));
    header.is_chain = word != "mdp";
    header.has_rates = word == "ctmc";
  }
  if (section == "@value_type" && word.ends_with("interval")) lines.fail(kIntervalsRefused);
  if (section == "@parameters") lines.fail("models with parameters are not supported");
  if (section == "@placeholders") read_placeholder(lines, value, header);
  if (section == "@nr_states")
    header.states = lines.count(value, TableBuilder::kMostStates, section);
  if (section == "@nr_choices")
    header.choices = lines.count(value, TableBuilder::kMostTransitions, section);
  if (section == "@model") lines.fail("unexpected text after @model: " + quote(value));
}

}  // namespace

std::string_view take_word(std::string_view& text) {
  const bool quoted = text.starts_with('"');
  const std::size_t end = std::min(text.find_first_of(quoted ? "\"" : " \t[", 1), text.size());
  const std::string_view word = trim(text.substr(0, end).substr(quoted ? 1 : 0));
  text = trim(text.substr(std::min(text.size(), end + (quoted ? 1 : 0))));
  return word;
}

bool Lines::next(bool even_blank) {
  while (at_ < file_.text.size()) {
    stop_.tick();
    const std::size_t end = std::min(file_.text.find('\n', at_), file_.text.size());
    raw_ = std::string_view(file_.text).substr(at_, end - at_);
    text_ = trim(raw_);
    at_ = end + 1;
    ++number_;
    if ((even_blank || !text_.empty()) && !text_.starts_with("//")) return true;
  }
  return false;
}

std::size_t Lines::count(std::string_view digits, std::size_t most,
                         std::string_view meaning) const {
  const auto value = parse_count(digits);
  if (!value || *value > most) {
    fail(fmt::format("{}: expected a whole number up to {}, found {}", meaning, most,
                     quote(digits)));
  }
  return *value;
}

// A section's value may follow its name on the same line or the next.
Header read_header(Lines& lines) {
  static const std::vector<std::string> sections{"@type",         "@value_type",    "@parameters",
                                                 "@placeholders", "@reward_models", "@nr_states",
                                                 "@nr_choices",   "@model"};
  Header header;
  std::set<std::string> seen;
  std::string section;
  while (section != "@model") {
    if (!lines.next(section == "@reward_models" && header.reward_slots.empty()))
      lines.fail("the line @model is missing");
    std::string_view value = lines.raw();
    if (const std::string_view text = lines.text(); text.starts_with('@')) {
      const std::size_t end = std::min(text.find_first_of(": \t"), text.size());
      section = lower_case(text.substr(0, end));
      if (std::find(sections.begin(), sections.end(), section) == sections.end()) {
        lines.fail("unknown section " + quote(section) + suggest(section, sections));
      }
      if (!seen.insert(section).second) lines.fail("the section " + section + " is repeated");
      value = trim(text.substr(end));
      if (value.starts_with(':')) value = trim(value.substr(1));
    }
    if (section == "@reward_models") {
      read_reward_models(value, header);
    } else if (!value.empty()) {
      read_section(lines, section, trim(value), header);
    }
  }
  if (header.states == 0) lines.fail("the section @nr_states is missing, or says 0");
  return header;
}

}  // namespace localmdp::drn
