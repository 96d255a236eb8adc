#include "localmdp/models/array_model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

/// Reads "[1, 2]", "(1, 2)" or "1,2".
std::optional<Counts> parse_counts(std::string_view text) {
  text = trim(text);
  if ((text.starts_with('[') && text.ends_with(']')) ||
      (text.starts_with('(') && text.ends_with(')'))) {
    text = trim(text.substr(1, text.size() - 2));
  }
  Counts counts;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find(','), text.size());
    const auto count = parse_count(text.substr(0, end));
    if (!count) return std::nullopt;
    counts.push_back(*count);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return counts;
}

}  // namespace

std::string CountsModel::state_name(StateView state) const {
  return fmt::format("[{}]", fmt::join(decode(state), ","));
}

StateKey CountsModel::parse_state(std::string_view name) {
  const auto counts = parse_counts(name);
  if (!counts)
    throw Error(quote(name) + " is not a state; they are written as " +
                state_name(problem().start));
  try {
    return checked_key(*counts);
  } catch (const Error& error) {
    throw Error(fmt::format("state {}: {}", quote(name), error.what()));
  }
}

void CountsModel::read_start(const InstanceKeys& keys) {
  const ConfigNode* start = keys.find("start");
  const Counts counts = start != nullptr ? list_of(*start, &ConfigNode::count) : Counts(length_);
  try {
    set_start(checked_key(counts));
  } catch (const Error& error) {
    keys.at("start").fail(error.what());
  }
}

StateKey CountsModel::checked_key(const Counts& counts) const {
  if (counts.size() != length_)
    throw Error(fmt::format("expected {} numbers, found {}", length_, counts.size()));
  if (const auto cause = fault(counts)) throw Error(*cause);
  return encode(counts);
}

}  // namespace localmdp
