#include "localmdp/formula/block_program.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/formula/arithmetic.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

using Instruction = BlockProgram::Step;
using Variant = BlockProgram::Variant;

constexpr double kNoAnswer = std::numeric_limits<double>::quiet_NaN();
constexpr double kLargestWhole = 0x1p53;

template <class Function>
void on_lanes(double* __restrict out, const double* __restrict a, const double* __restrict b,
              const double* __restrict c, Function function) {
  for (std::size_t j = 0; j < kLanes; ++j) out[j] = function(a[j], b[j], c[j]);
}

double below_size(double limit, double result) {
  return std::abs(result) < limit ? result : kNoAnswer;
}

template <class Apply>
void compute(const Instruction& step, Apply apply) {
  const double limit = step.number;
  if (step.variant == Variant::subtract)
    return apply([=](double a, double b, double) { return below_size(limit, a - b); });
  if (step.variant == Variant::floor_of_fractions)
    return apply(
        [=](double a, double b, double) { return below_size(limit, floor_divided(a, b)); });
  switch (step.op) {
    case Op::add:
      return apply([=](double a, double b, double) { return below_size(limit, a + b); });
    case Op::multiply:
      return apply([=](double a, double b, double) { return below_size(limit, a * b); });
    case Op::divide:
      return apply([=](double a, double b, double) { return below_size(limit, a / b); });
    default:  // The quotient of whole numbers is never rounded up to a whole number.
      return apply(
          [=](double a, double b, double) { return below_size(limit, std::floor(a / b)); });
  }
}

double one_of(bool holds, bool fails, double then, double otherwise) {
  const double unless_it_holds = fails ? otherwise : kNoAnswer;
  return holds ? then : unless_it_holds;
}

LOCALMDP_VECTORISED void execute(std::span<const Instruction> steps, const Block* state,
                                 Block* registers) {
  for (const Instruction& step : steps) {
    const auto apply = [&](auto function) {
      on_lanes(registers[step.result].data(), registers[step.operands[0]].data(),
               registers[step.operands[1]].data(), registers[step.operands[2]].data(), function);
    };
    switch (step.op) {
      case Op::constant:
        apply([number = step.number](double, double, double) { return number; });
        break;
      case Op::variable:
        on_lanes(registers[step.result].data(), state[step.operands[0]].data(), state->data(),
                 state->data(), [](double a, double, double) { return a; });
        break;
      case Op::minimum:
        apply([](double a, double b, double) { return one_of(a < b, a >= b, a, b); });
        break;
      case Op::maximum:
        apply([](double a, double b, double) { return one_of(a < b, a >= b, b, a); });
        break;
      case Op::select:
        apply([](double a, double b, double c) { return one_of(a == 1, a == 0, b, c); });
        break;
      case Op::less:
      case Op::rounded_less:
        apply([](double a, double b, double) { return one_of(a < b, a >= b, 1, 0); });
        break;
      case Op::negation:
        apply([](double a, double, double) { return 1 - a; });
        break;
      case Op::conjunction:
        apply(
            [](double a, double b, double) { return one_of(a == 0, true, 0, b == 0 ? 0 : a * b); });
        break;
      case Op::disjunction:
        apply(
            [](double a, double b, double) { return one_of(a == 1, true, 1, b == 1 ? 1 : a + b); });
        break;
      case Op::digit:
        apply([base = step.number](double a, double b, double) {
          return std::min(std::max(std::floor(b), 0.0), base - 1) == b ? a * base + b : kNoAnswer;
        });
        break;
      case Op::entry:  // Its place is a digit, and so within the table unless it is NaN.
        apply([table = step.table](double a, double, double) {
          const double place = a >= 0 ? a : 0;
          return table[static_cast<std::int32_t>(place)] + (a - place);
        });
        break;
      default:
        compute(step, apply);
    }
  }
}

double number_in(Term fixed) {
  if (fixed.op() == Op::truth) return fixed.tag();
  if (fixed.op() == Op::infinite) return fixed.tag() == 1 ? kInfinity : -kInfinity;
  if (!fixed.is_constant()) return kNoAnswer;
  const bool is_safe = std::abs(fixed.number()) < kLargestWhole || fixed.value() == fixed.number();
  return is_safe ? fixed.number() : kNoAnswer;
}

/// Puts each term after its operands, and as late as it can, so that few are held at once.
class Schedule {
 public:
  struct Entry {
    Instruction step;  // Its operands are places among the entries.
    std::size_t arity;
    std::size_t last_use;
  };

  std::uint32_t place_of(Term term) {
    if (const auto known = places_.find(term.id()); known != places_.end()) return known->second;
    Instruction step{term.op(), Variant::plain, 0, {}, term.is_whole() ? kLargestWhole : kInfinity,
                     nullptr};
    const std::vector operands = complete(term, step);
    for (std::size_t k = 0; k < operands.size(); ++k) step.operands.at(k) = place_of(operands[k]);
    for (std::size_t k = 0; k < operands.size(); ++k)
      entries[step.operands.at(k)].last_use = entries.size();
    entries.push_back({step, operands.size(), 0});
    return places_[term.id()] = static_cast<std::uint32_t>(entries.size() - 1);
  }

  std::vector<Entry> entries;

 private:
  /// Returns the operands that the step reads.
  static std::vector<Term> complete(Term term, Instruction& step) {
    const Op op = term.op();
    if (op == Op::variable) {
      step.operands[0] = term.tag();
    } else if (term.operands().empty()) {
      step.op = Op::constant;
      step.number = number_in(term);
    } else if (op == Op::entry) {
      step.table = term.formula().table(term.tag()).entries.data();
    } else if (op == Op::digit) {
      step.number = term[2].number();
    } else if (op == Op::floor_divide || op == Op::rounded_floor_divide) {
      if (!term[1].is(1) && !(term[0].is_whole() && term[1].is_whole()))
        step.variant = Variant::floor_of_fractions;
    }
    for (std::size_t k = 0; k < 2 && op == Op::add; ++k) {
      if (term[k].op() != Op::multiply || !term[k][1].is(-1)) continue;
      step.variant = Variant::subtract;
      return {term[1 - k], term[k][0]};
    }
    const std::span read = term.operands().first(
        op == Op::select ? 3 : std::min<std::size_t>(2, term.operands().size()));
    return {read.begin(), read.end()};
  }

  std::unordered_map<std::uint32_t, std::uint32_t> places_;
};

}  // namespace

// Register 0 is never written, and stands for the operands that a step lacks.
BlockProgram::BlockProgram(std::span<const Term> outputs) {
  Schedule schedule;
  for (const Term output : outputs) outputs_.push_back(schedule.place_of(output));
  std::vector<Schedule::Entry>& entries = schedule.entries;
  for (const std::uint32_t output : outputs_) entries[output].last_use = SIZE_MAX;
  std::vector<std::uint32_t> free;
  for (auto& [step, arity, last_use] : entries) {
    if (free.empty()) free.push_back(static_cast<std::uint32_t>(registers_++));
    step.result = free.back();
    free.pop_back();
    for (std::uint32_t& operand : std::span(step.operands).first(arity)) {
      Schedule::Entry& source = entries[operand];
      operand = source.step.result;
      if (source.last_use != steps_.size()) continue;
      free.push_back(operand);
      source.last_use = SIZE_MAX;
    }
    if (step.op == Op::variable && step.operands[0] < 64)
      variables_ |= std::uint64_t{1} << step.operands[0];
    steps_.push_back(step);
  }
  for (std::uint32_t& output : outputs_) output = entries[output].step.result;
}

void BlockProgram::run(const Block* state, Registers& registers) const {
  if (registers.size() < registers_) registers.resize(registers_);
  execute(steps_, state, registers.data());
}

std::vector<double> BlockProgram::at(std::span<const std::int64_t> point) const {
  std::vector<Block> state(point.size());
  for (std::size_t i = 0; i < point.size(); ++i) state[i].fill(static_cast<double>(point[i]));
  Registers registers;
  run(state.data(), registers);
  std::vector<double> all(outputs_.size());
  for (std::size_t k = 0; k < all.size(); ++k) all[k] = output(k, registers)[0];
  return all;
}

}  // namespace localmdp
