#include "localmdp/dense/costs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>

#include "localmdp/support/infinity.hpp"

namespace localmdp::dense {
namespace {

/// The tables of one stage have at most so many entries for each point of its box, and these more.
constexpr double kEntriesOfPoint = 2;
constexpr double kEntriesInAnyCase = 1 << 22;

/// Terms, each with its factor, in order. One may occur twice.
using Summands = std::vector<std::pair<Term, double>>;

struct LinearForm {
  LinearForm(Term term, double factor) {
    add(term, factor);
    std::ranges::sort(summands);
  }

  void add(Term term, double factor) {
    const auto is_factor = [&](Term own) {
      return own.is_constant() && std::isnormal(factor * own.number());
    };
    const bool may_split = ++nodes < Costs::kMostSummands;
    if (term.is(0)) return;
    if (is_factor(term)) {
      constant += factor * term.number();
      size += std::abs(factor * term.number());
    } else if (may_split && term.op() == Op::add) {
      add(term[0], factor);
      add(term[1], factor);
    } else if (may_split && term.op() == Op::multiply && is_factor(term[1])) {
      add(term[0], factor * term[1].number());
    } else {
      summands.emplace_back(term, factor);
    }
  }

  double constant = 0;
  double size = 0;  // Of the constant's own summands.
  Summands summands;
  std::size_t nodes = 0;
};

/// Their sum with the constant, and the sum of their sizes.
std::pair<Term, Term> added_up(Formula& formula, const Summands& summands, double constant) {
  std::vector values{formula.constant(constant)};
  std::vector sizes{formula.constant(std::abs(constant))};
  for (const auto& [term, factor] : summands) {
    values.push_back(Exact(factor) * term);
    sizes.push_back(absolute(values.back()));
  }
  return {sum(formula, values), sum(formula, sizes)};
}

/// What the events add to the cost of one control, beside what all of them do.
struct ByEvent {
  std::vector<Term> chances;
  std::vector<Summands> summands;
  std::vector<double> constants;

  /// The mean, and that of the sizes.
  std::pair<Term, Term> means(Formula& formula) const {
    std::array<std::vector<Term>, 3> terms;
    for (std::size_t k = 0; k < chances.size(); ++k) {
      const Term chance = maximum(chances[k], formula.constant(0));
      terms[2].push_back(chance);
      if (summands[k].empty() && constants[k] == 0) continue;
      const auto [value, size] = added_up(formula, summands[k], constants[k]);
      const Term counts = value.is_constant() ? formula.truth(true) : above(chance, 0);
      terms[0].push_back(only_if(counts, chance * value));
      terms[1].push_back(only_if(counts, chance * size));
    }
    if (terms[0].empty()) return {formula.constant(0), formula.constant(0)};
    const Term total = sum(formula, terms[2]);
    return {sum(formula, terms[0]) / total, sum(formula, terms[1]) / total};
  }

  /// How far its constants are from those of another. It is infinite if more than they differ.
  double distance_to(const ByEvent& other) const {
    if (chances != other.chances || summands != other.summands) return kInfinity;
    double most = 0;
    for (std::size_t k = 0; k < constants.size(); ++k)
      most = std::max(most, std::abs(constants[k] - other.constants[k]));
    return most;
  }
};

/// Moves what all moves pay to `steady`.
ByEvent taken_apart(std::span<const Draw::Move> moves, double sign, LinearForm& steady) {
  std::vector<LinearForm> forms;
  forms.reserve(moves.size());
  for (const Draw::Move& move : moves) forms.emplace_back(move.cost, sign);
  if (forms.empty()) return {};
  Summands common = forms.front().summands;
  for (const LinearForm& form : forms) {
    Summands shared;
    std::ranges::set_intersection(common, form.summands, std::back_inserter(shared));
    common = std::move(shared);
  }
  ByEvent own;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    own.chances.push_back(moves[k].chance);
    std::ranges::set_difference(forms[k].summands, common,
                                std::back_inserter(own.summands.emplace_back()));
    own.constants.push_back(forms[k].constant - forms.front().constant);
  }
  std::ranges::copy(common, std::back_inserter(steady.summands));
  steady.constant += forms.front().constant;
  steady.size += 2 * std::ranges::max(forms, {}, &LinearForm::size).size;
  return own;
}

}  // namespace

Costs::Costs(const Draw& draw, Box box, double sign)
    : formula_(draw.fails.formula()), box_(std::move(box)) {
  // The code may have added a control's own cost to that of each event, and rounded the sum.
  constexpr double kRounding = 0x1p-48;
  ByEvent last;
  std::size_t mean = 0;
  for (const Draw::Control& control : draw.controls) {
    LinearForm steady(control.cost, sign);
    ByEvent own = taken_apart(control.moves, sign, steady);
    const double distance = controls_.empty() ? kInfinity : own.distance_to(last);
    if (distance <= kRounding * steady.size) {
      error_ = std::max(error_, 2 * distance);
    } else {
      const auto [value, size] = own.means(formula_);
      mean = part_for(value, size);
      last = std::move(own);
    }
    const auto [value, size] = added_up(formula_, steady.summands, 0);
    controls_.push_back({steady.constant, steady.size, {mean, part_for(value, size)}});
  }

  std::vector<Part*> by_gain;
  by_gain.reserve(parts_.size());
  for (Part& part : parts_) by_gain.push_back(&part);
  std::ranges::stable_sort(by_gain, std::greater(), &Part::steps);
  double room = kEntriesOfPoint * volume(box_) + kEntriesInAnyCase;
  for (Part* part : by_gain) {
    const auto steps_of_lookup = static_cast<std::size_t>(4 * std::popcount(part->axes)) + 4;
    part->is_kept = part->steps > 2 * steps_of_lookup && volume(box_, part->axes) <= room;
    room -= part->is_kept ? volume(box_, part->axes) : 0;
  }
}

std::size_t Costs::part_for(Term value, Term size) {
  const auto [known, is_new] = numbers_.try_emplace({value, size}, parts_.size());
  if (is_new) {
    const BlockProgram both(std::array{value, size});
    parts_.push_back({value, size, both.variables(), both.steps(), false});
  }
  return known->second;
}

double Costs::bytes() const {
  double entries = 0;
  for (const Part& part : parts_) entries += part.is_kept ? volume(box_, part.axes) : 0;
  return entries * sizeof(double);
}

double Costs::work() const {
  double steps = 0;
  for (const Part& part : parts_)
    steps += volume(box_, part.axes) * static_cast<double>(part.steps);
  return steps / 5;
}

/// Returns its greatest finite size. If it is kept, an entry of its table takes its place.
double Costs::scan(Part& part, const Workers& workers) const {
  const Grid grid(box_, coordinates_in(part.axes));
  const BlockProgram both(std::array{part.value, part.size});
  std::vector<double> table(part.is_kept ? grid.size() : 0);
  const auto scan_blocks = [&](Threads::Shard shard) {
    StateBlocks state;
    BlockProgram::Registers registers;
    double most = 0;
    for (std::size_t first = shard.first * kLanes; first < shard.end * kLanes; first += kLanes) {
      grid.load(first, part.axes, state.data());
      both.run(state.data(), registers);
      for (std::size_t j = 0; j < std::min(kLanes, grid.size() - first); ++j) {
        const double value = both.output(0, registers)[j];
        const double size = both.output(1, registers)[j];
        if (std::isfinite(value)) most = std::isfinite(size) ? std::max(most, size) : kInfinity;
        if (part.is_kept) table[first + j] = value;
      }
    }
    return most;
  };
  const auto most = workers.gather<double>(
      (grid.size() + kLanes - 1) / kLanes, static_cast<double>(grid.size() * part.steps) / 5,
      scan_blocks, [](double& all, double own) { all = std::max(all, own); });
  if (part.is_kept) {
    part.value = formula_.entry(formula_.table_of(std::move(table)),
                                grid.place(formula_, formula_.variables(box_.size())));
  }
  return most;
}

void Costs::tabulate(const Workers& workers) {
  std::vector<double> sizes;
  sizes.reserve(parts_.size());
  for (Part& part : parts_) sizes.push_back(scan(part, workers));
  std::vector<Term> costs;
  for (const auto& [constant, size, parts] : controls_) {
    costs.push_back(parts_[parts[0]].value + parts_[parts[1]].value + Exact(constant));
    size_ = std::max(size_, size + sizes[parts[0]] + sizes[parts[1]]);
  }
  program_ = BlockProgram(costs);
}

}  // namespace localmdp::dense
