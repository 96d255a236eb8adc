#include "localmdp/mdp/batch.hpp"

#include <cmath>
#include <new>

namespace localmdp {
namespace {

Batch::Index batch_index(std::size_t size) {
  if (size >= UINT32_MAX) throw std::bad_alloc();
  return static_cast<Batch::Index>(size);
}

bool says_anything(const Hint& hint) {
  return hint.bounds.lower != -HUGE_VAL || hint.bounds.upper != HUGE_VAL || hint.same_as ||
         !hint.like.empty();
}

}  // namespace

void Batch::clear() {
  end_rows.clear();
  rows.clear();
  chances.clear();
  successors.clear();
  key_bytes.clear();
  hints.clear();
  largest_move = 0;
}

void Batch::append(const Transitions& answer, double cost_error) {
  const std::size_t first = chances.size();
  const std::size_t count = answer.successor_count();
  for (std::size_t u = 0; u < answer.controls().size(); ++u) {
    const Transitions::Control& control = answer.controls()[u];
    rows.push_back({control.cost, answer.cost_error(u).value_or(cost_error), control.id,
                    batch_index(first + control.end)});
  }
  if (count > 0) {
    // The keys of an answer lie in one buffer, in their order.
    const char* keys = answer.state(0).data();
    const std::size_t offset = key_bytes.size();
    const StateView last = answer.state(count - 1);
    key_bytes.insert(key_bytes.end(), keys, last.data() + last.size());
    batch_index(key_bytes.size());
    chances.resize(first + count);
    successors.resize(first + count);
    for (std::size_t k = 0; k < count; ++k) {
      const StateView key = answer.state(k);
      chances[first + k] = answer.probability(k);
      successors[first + k] = {static_cast<Index>(offset) + static_cast<Index>(key.data() - keys),
                               static_cast<Index>(key.size())};
    }
  }
  for (std::size_t k = 0; answer.hint(k) != nullptr; ++k) {
    if (says_anything(*answer.hint(k))) hints.emplace_back(first + k, *answer.hint(k));
  }
  largest_move = std::max(largest_move, answer.largest_move());
  end_state();
}

void Batch::add_row(Row row, std::span<const double> row_chances,
                    std::span<const std::uint32_t> next) {
  constexpr Index kKeySize = sizeof(std::uint32_t);
  const std::size_t first = chances.size();
  chances.insert(chances.end(), row_chances.begin(), row_chances.end());
  const auto* bytes = reinterpret_cast<const char*>(next.data());
  key_bytes.insert(key_bytes.end(), bytes, bytes + next.size_bytes());
  row.end_arc = batch_index(key_bytes.size()) / kKeySize;
  for (std::size_t arc = first; arc < row.end_arc; ++arc)
    successors.push_back({static_cast<Index>(arc) * kKeySize, kKeySize});
  rows.push_back(row);
}

void Batch::copy_answer(std::size_t state, Transitions& out) const {
  for (Index row = first_row(state); row < end_rows[state]; ++row) {
    out.add_control(rows[row].control, rows[row].cost);
    out.set_cost_error(rows[row].cost_error);
    for (Index arc = first_arc(row); arc < rows[row].end_arc; ++arc)
      out.add_successor(chances[arc], successor(arc));
  }
}

}  // namespace localmdp
