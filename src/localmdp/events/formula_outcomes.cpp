#include "localmdp/events/formula_outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/support/large_vector.hpp"

namespace localmdp {

std::size_t FormulaOutcomes::events_of(const Draw& draw) {
  std::size_t most = 1;
  for (const Draw::Control& control : draw.controls) most = std::max(most, control.moves.size());
  return most;
}

FormulaOutcomes::FormulaOutcomes(const Draw& draw, bool rates)
    : coordinates_(draw.coordinates), controls_(draw.controls.size()), events_(events_of(draw)) {
  const Term zero = draw.fails.formula().constant(0);
  const Draw::Move none{0, zero, zero, std::vector(draw.next_coordinates, zero)};
  // A control with fewer moves repeats its last, without a chance.
  const auto move = [&](std::size_t u, std::size_t k) -> const Draw::Move& {
    const std::vector<Draw::Move>& moves = draw.controls[u].moves;
    return moves.empty() ? none : moves[std::min(k, moves.size() - 1)];
  };
  std::vector<Term> outputs;
  chances_ = array_of(
      [&](std::size_t u, std::size_t k) {
        return k < draw.controls[u].moves.size() ? move(u, k).chance : zero;
      },
      outputs);
  costs_ = array_of(
      [&](std::size_t u, std::size_t k) {
        return move(u, k).cost + (rates ? zero : draw.controls[u].cost);
      },
      outputs);
  cost_rates_ = array_of(
      [&](std::size_t u, std::size_t) { return rates ? draw.controls[u].cost : zero; }, outputs);
  for (std::size_t i = 0; i < draw.next_coordinates; ++i)
    next_.push_back(
        array_of([&](std::size_t u, std::size_t k) { return move(u, k).next[i]; }, outputs));
  numbers_ = outputs.size();
  for (const Draw::Control& control : draw.controls) outputs.push_back(control.allowed);
  outputs.push_back(draw.fails);
  program_ = BlockProgram(outputs);
}

FormulaOutcomes::Array FormulaOutcomes::array_of(
    const std::function<Term(std::size_t, std::size_t)>& term, std::vector<Term>& outputs) const {
  std::vector<Term> all;
  all.reserve(controls_ * events_);
  Array array{false, false, outputs.size(), 0, {}};
  for (std::size_t u = 0; u < controls_; ++u) {
    for (std::size_t k = 0; k < events_; ++k) {
      all.push_back(term(u, k));
      array.by_control = array.by_control || all.back() != all[k];
      array.by_event = array.by_event || all.back() != all[u * events_];
    }
  }
  std::vector<Term> own;
  for (std::size_t k = 0; k < (array.by_control ? all.size() : events_);
       k += array.by_event ? 1 : events_)
    own.push_back(all[k]);
  array.size = own.size();
  if (std::ranges::all_of(own, &Term::is_constant)) {
    std::ranges::transform(own, std::back_inserter(array.fixed), &Term::number);
  } else {
    outputs.insert(outputs.end(), own.begin(), own.end());
  }
  return array;
}

Strided FormulaOutcomes::strided(const Array& array, const double* numbers) const {
  const auto bytes = [](std::size_t count) {
    return static_cast<std::ptrdiff_t>(count * sizeof(double));
  };
  const bool is_fixed = !array.fixed.empty();
  return {
      reinterpret_cast<const char*>(is_fixed ? array.fixed.data() : numbers + array.first_output),
      Strided::Kind::real, is_fixed ? 0 : bytes(numbers_),
      array.by_control ? bytes(array.size / controls_) : 0, array.by_event ? bytes(1) : 0};
}

FormulaOutcomes::Answer FormulaOutcomes::at(std::span<const std::int64_t> points,
                                            Threads threads) const {
  struct Owned {
    LargeVector<double> numbers;
    std::vector<char> allowed;
  };
  const std::size_t states = points.size() / coordinates_;
  const auto owned = std::make_shared<Owned>();
  owned->numbers.resize_for_overwrite(states * numbers_);
  owned->allowed.resize(states * controls_);
  std::vector<char> fails(states);
  const auto read = [&](std::size_t state, const BlockProgram::Registers& registers) {
    const auto output = [&](std::size_t k) {
      return program_.output(k, registers)[state % kLanes];
    };
    for (std::size_t k = 0; k < numbers_; ++k) owned->numbers[state * numbers_ + k] = output(k);
    bool is_sound = output(numbers_ + controls_) == 0;
    for (std::size_t u = 0; u < controls_; ++u)
      is_sound = is_sound && !std::isnan(output(numbers_ + u));
    for (std::size_t u = 0; u < controls_; ++u)
      owned->allowed[state * controls_ + u] =
          static_cast<char>(is_sound && output(numbers_ + u) == 1);
    fails[state] = static_cast<char>(!is_sound);
  };
  const std::size_t blocks = (states + kLanes - 1) / kLanes;
  threads = threads.for_arcs(states * numbers_);
  threads.for_each_shard(blocks, std::min(blocks, threads.count()), [&](Threads::Shard shard) {
    std::vector<Block> state(coordinates_);
    BlockProgram::Registers registers;
    for (std::size_t first = shard.first * kLanes; first < shard.end * kLanes; first += kLanes) {
      const std::size_t count = std::min(kLanes, states - first);
      for (std::size_t i = 0; i < coordinates_; ++i)
        std::copy_n(&points[i * states + first], count, state[i].begin());
      program_.run(state.data(), registers);
      for (std::size_t k = 0; k < count; ++k) read(first + k, registers);
    }
  });

  const double* const numbers = owned->numbers.data();
  Answer answer{
      {{},
       strided(costs_, numbers),
       strided(chances_, numbers),
       {owned->allowed.data(), Strided::Kind::mask, static_cast<std::ptrdiff_t>(controls_), 1, 0},
       strided(cost_rates_, numbers),
       owned},
      {}};
  for (const Array& coordinate : next_)
    answer.outcomes.next.push_back(strided(coordinate, numbers));
  for (std::size_t state = 0; state < states; ++state) {
    if (fails[state] != 0) answer.failing.push_back(state);
  }
  return answer;
}

}  // namespace localmdp
