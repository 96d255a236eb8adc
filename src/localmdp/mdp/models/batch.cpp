#include "localmdp/mdp/models/batch.hpp"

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
  key_bytes.resize(0);
  key_ends.clear();
  successor_count = 0;
  hints.clear();
  largest_move = 0;
}

void Batch::add_successors(StateView keys, std::size_t count) {
  if (count == 0) return;
  const std::size_t first = key_bytes.size();
  const auto size = static_cast<Index>(count == 1 ? keys.size() : keys.size() / count);
  key_bytes.resize_for_overwrite(batch_index(first + keys.size()));
  std::ranges::copy(keys, key_bytes.begin() + first);
  if (successor_count == 0) key_size = size;
  if (size != key_size || !key_ends.empty()) {
    while (key_ends.size() < successor_count)
      key_ends.push_back(static_cast<Index>(key_ends.size() + 1) * key_size);
    for (std::size_t k = 1; k <= count; ++k)
      key_ends.push_back(static_cast<Index>(first + k * size));
  }
  successor_count = batch_index(successor_count + count);
}

void Batch::append(const Transitions& answer, double cost_error) {
  const std::size_t first = successor_count;
  const std::size_t first_chance = chances.size();
  const std::size_t count = answer.successor_count();
  for (std::size_t u = 0; u < answer.controls().size(); ++u) {
    const Transitions::Control& control = answer.controls()[u];
    rows.push_back({control.cost, answer.cost_error(u).value_or(cost_error), control.id,
                    batch_index(first + control.end), batch_index(first_chance + control.begin),
                    answer.rests(u)});
  }
  chances.resize(first_chance + count);
  // Keys of one size that follow each other in memory are copied at once.
  for (std::size_t k = 0, run = 0; k < count; ++k) {
    chances[first_chance + k] = answer.probability(k);
    const std::size_t size = answer.state(k).size();
    if (k + 1 < count && answer.state(k + 1).size() == size &&
        answer.state(k + 1).data() == answer.state(k).data() + size)
      continue;
    add_successors({answer.state(run).data(), (k + 1 - run) * size}, k + 1 - run);
    run = k + 1;
  }
  for (std::size_t k = 0; answer.hint(k) != nullptr; ++k) {
    if (says_anything(*answer.hint(k))) hints.emplace_back(first + k, *answer.hint(k));
  }
  largest_move = std::max(largest_move, answer.largest_move());
  end_state();
}

void Batch::append(const Batch& part) {
  for (const Index end : part.end_rows) end_rows.push_back(batch_index(rows.size() + end));
  const Index first = successor_count;
  const Index first_chance = batch_index(chances.size());
  chances.insert(chances.end(), part.chances.begin(), part.chances.end());
  if (part.key_ends.empty())
    add_successors({part.key_bytes.data(), part.key_bytes.size()}, part.successor_count);
  for (std::size_t arc = 0; arc < part.key_ends.size(); ++arc)
    add_successors(part.successor(arc), 1);
  for (Row row : part.rows) {
    row.end_arc += first;
    row.first_chance += first_chance;
    rows.push_back(row);
  }
}

void Batch::add_row(Row row, std::span<const double> row_chances,
                    std::span<const std::uint32_t> next) {
  row.first_chance = batch_index(chances.size());
  chances.insert(chances.end(), row_chances.begin(), row_chances.end());
  add_successors({reinterpret_cast<const char*>(next.data()), next.size_bytes()}, next.size());
  end_row(row);
}

void Batch::copy_answer(std::size_t state, Transitions& out) const {
  for (Index row = first_row(state); row < end_rows[state]; ++row) {
    out.add_control(rows[row].control, rows[row].cost);
    out.set_cost_error(rows[row].cost_error);
    if (rows[row].rests) out.set_resting();
    Index arc = first_arc(row);
    for (const double chance : chances_of(row)) out.add_successor(chance, successor(arc++));
  }
}

}  // namespace localmdp
