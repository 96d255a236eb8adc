// Turns the statements of a .mdp file into a table.
#include <algorithm>

#include <fmt/format.h>

#include "localmdp/io/formats/cassandra_parser.hpp"
#include "localmdp/io/formats/model_file.hpp"
#include "localmdp/io/formats/table_builder.hpp"
#include "localmdp/support/memory.hpp"

namespace localmdp {
namespace {

using cassandra::Document;
using cassandra::Index;

/// A short file can describe more than any memory holds, so count before building.
void check_size(const Document& document, const TextFile& file, StopPoll stop) {
  const auto room = static_cast<double>(memory_headroom());
  const auto check = [&](double rows, double entries, std::size_t line) {
    const double bytes =
        rows * TableBuilder::kBytesPerChoice + entries * TableBuilder::kBytesPerTransition;
    if (entries <= TableBuilder::kMostTransitions && bytes <= room) return;
    throw Error(located(file.name, line,
                        fmt::format("this would fill {:.0f} transitions or more; the limit is {}, "
                                    "and what memory holds",
                                    entries, TableBuilder::kMostTransitions)));
  };
  const Index states = document.states.count;
  const auto [wildcard_rows, line] =
      document.transitions.wildcard_rows(states, document.actions.count);
  check(wildcard_rows, wildcard_rows, line);
  double rows = 0;
  double entries = 0;
  document.transitions.for_each_row(states, document.actions.count, [&](Index state, Index action) {
    const cassandra::Row row = document.transitions.row(state, action);
    stop.tick();
    entries += static_cast<double>(row.most_targets(states));
    check(++rows, entries, row.line());
  });
}

std::vector<std::pair<double, Index>> chances_of(const cassandra::Start& start, Index states,
                                                 const TextFile& file) {
  if (start.of_others > 0 && states > memory_headroom() / TableBuilder::kBytesPerChoice)
    throw Error(located(file.name, start.line, "start: these are more states than memory holds"));
  std::vector<std::pair<double, Index>> chances;
  for (Index state = 0; start.of_others > 0 && state < states; ++state) {
    if (!start.listed.contains(state)) chances.emplace_back(start.of_others, state);
  }
  double sum = start.of_others * static_cast<double>(chances.size());
  for (const auto& [state, chance] : start.listed) {
    if (chance > 0) chances.emplace_back(chance, state);
    sum += chance;
  }
  for (auto& [chance, state] : chances) chance /= sum;
  return chances;
}

}  // namespace

ModelFile read_cassandra(const TextFile& file, const ReadOptions& options) {
  const Document document = cassandra::parse(file, options);
  if (document.states.count == 0) throw Error(located(file.name, 0, "'states:' is missing"));
  check_size(document, file, options.stop);
  TableBuilder builder(file.name, options);
  const std::optional<Index> only = document.start ? document.start->only : std::nullopt;
  const StateId start = builder.state(document.states.of(only.value_or(0)));
  std::vector<Index> targets;
  const auto add_row = [&](Index state, Index action) {
    const cassandra::Row row = document.transitions.row(state, action);
    const cassandra::Row rewards = document.rewards.row(state, action);
    row.targets(document.states.count, targets);
    std::erase_if(targets, [&](Index target) { return row.at(target)->value == 0; });
    if (targets.empty()) return;
    const auto choice = builder.choice(builder.state(document.states.of(state)),
                                       document.actions.of(action), row.line());
    for (const Index target : targets) {
      const cassandra::Rule* chance = row.at(target);
      const cassandra::Rule* reward = rewards.at(target);
      builder.add(choice, document.states.of(target), chance->value,
                  reward != nullptr ? reward->value : 0, chance->line);
    }
  };
  document.transitions.for_each_row(document.states.count, document.actions.count, add_row);
  std::vector<std::pair<double, StateId>> start_chances;
  if (document.start && !only && !options.start_is_given) {
    for (const auto& [chance, state] : chances_of(*document.start, document.states.count, file))
      start_chances.emplace_back(chance, builder.state(document.states.of(state)));
  }
  return {.table = builder.finish(document.sense ? document.sense : options.sense),
          .alpha = document.discount,
          .alpha_line = document.discount_line,
          .sense = document.sense,
          .start = start,
          .names_its_start = only.has_value(),
          .several_starts_line = document.start && !only ? document.start->line : 0,
          .start_chances = std::move(start_chances)};
}

}  // namespace localmdp
