#include "localmdp/formula/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "localmdp/formula/arithmetic.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/narrowed.hpp"

namespace localmdp {
namespace {

static_assert(std::numeric_limits<long double>::digits >= 64);
constexpr double kLastDigit = 0x1p-63;

/// What a step gives if its operands are without error, and no rounding matters.
template <class Number>
Number plainly(Op op, const Number& a, const Number& b, const Number& c) {
  switch (op) {
    case Op::add:
      return a + b;
    case Op::multiply:
    case Op::conjunction:
      return a * b;
    case Op::divide:
      return b == 0 ? b : a / b;
    case Op::minimum:
      return std::min(a, b);
    case Op::maximum:
    case Op::disjunction:
      return std::max(a, b);
    case Op::select:
      return a != 0 ? b : c;
    case Op::negation:
      return 1 - a;
    default:
      return a < b ? 1 : 0;
  }
}

bool is_floor(Op op) { return op == Op::floor_divide || op == Op::rounded_floor_divide; }

/// To 64 bits, unless it is beyond the range of doubles.
long double long_double_of(const Exact& value) {
  const auto first = value.convert_to<double>();
  if (!std::isfinite(first)) return first;
  return static_cast<long double>(first) + Exact(value - first).convert_to<double>();
}

}  // namespace

Evaluator::Evaluator(std::span<const Term> outputs) : results_(outputs.size()) {
  std::vector<Term> parts = parts_of(outputs);
  const auto is_fixed = [](Term part) {
    return part.operands().empty() && part.op() != Op::variable;
  };
  constants_ = parts.size() - std::ranges::stable_partition(parts, is_fixed).size();
  std::unordered_map<std::uint32_t, std::uint32_t> place;
  for (const Term part : parts) {
    Step step{part, part.op(), {}};
    for (std::size_t k = 0; k < part.operands().size(); ++k)
      step.operands.at(k) = place[part[k].id()];
    place[part.id()] = static_cast<std::uint32_t>(steps_.size());
    steps_.push_back(step);
    follows_doubles_ = follows_doubles_ || part.is_rounded();
  }
  for (const Term output : outputs) outputs_.push_back(place[output.id()]);

  doubles_.resize(steps_.size());
  approximations_.resize(steps_.size());
  for (std::size_t k = 0; k < constants_; ++k) {
    const Term part = parts[k];
    doubles_[k] = part.is_constant() ? part.number() : part.is_true() ? 1 : 0;
    approximations_[k] = {doubles_[k]};
    if (part.is_constant() && (!std::isfinite(part.number()) || part.value() != part.number()))
      approximations_[k] = {long_double_of(part.value()),
                            kLastDigit * std::abs(part.number()) + 0x1p-1074};
  }
}

std::span<const double> Evaluator::at(std::span<const std::int64_t> point) {
  if (follows_doubles_) run_in_doubles(point);
  if (!run_approximately(point)) run_exactly(point);
  return results_;
}

double Evaluator::doubt(std::size_t output) const {
  double error = approximations_[outputs_[output]].error;
  if (!std::isfinite(error)) {
    error = kLastDigit;
    for (const Approximation own : approximations_)
      error = std::max(error, kLastDigit * std::abs(narrowed(own.value)));
  }
  return 0x1p-38 * std::abs(results_[output]) + 0x1p16 * error;
}

bool Evaluator::has_stayed_small() const {
  return std::ranges::all_of(approximations_,
                             [](Approximation own) { return std::abs(own.value) < 0x1p53L; });
}

/// As the user's function computes. Only the rounded steps take their results from here.
void Evaluator::run_in_doubles(std::span<const std::int64_t> point) {
  for (std::size_t k = constants_; k < steps_.size(); ++k) {
    const auto& [term, op, operands] = steps_[k];
    const double a = doubles_[operands[0]];
    const double b = doubles_[operands[1]];
    doubles_[k] = op == Op::variable ? static_cast<double>(point[term.tag()])
                  : !is_floor(op)    ? plainly(op, a, b, doubles_[operands[2]])
                  : b == 0           ? 0
                                     : floor_divided(a, b);
    if (term.is_rounded() && !std::isfinite(doubles_[k])) doubles_[k] = 0;
  }
}

/// Returns whether every output is accurate. What is in doubt gets an infinite error.
bool Evaluator::run_approximately(std::span<const std::int64_t> point) {
  for (std::size_t k = constants_; k < steps_.size(); ++k) {
    const Step& step = steps_[k];
    const Approximation& a = approximations_[step.operands[0]];
    if (step.op == Op::variable) {
      approximations_[k] = {static_cast<long double>(point[step.term.tag()])};
    } else if (step.op == Op::select) {
      approximations_[k] = a.error != 0 ? a : approximations_[step.operands[a.value != 0 ? 1 : 2]];
    } else if (step.term.is_rounded()) {
      approximations_[k] = {doubles_[k]};
    } else {
      approximations_[k] =
          approximated(step, a, approximations_[step.operands[step.op == Op::negation ? 0 : 1]]);
    }
  }
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    const Approximation own = approximations_[outputs_[k]];
    results_[k] = narrowed(own.value);
    if (!(own.error <= 0x1p-56 * std::abs(results_[k]))) return false;
  }
  return true;
}

Evaluator::Approximation Evaluator::floored(Approximation a, Approximation b) {
  const bool are_exact = a.error + b.error == 0;
  if (b.value == 0) return {0, are_exact ? 0 : kInfinity};
  const long double quotient = a.value / b.value;
  const long double whole = std::floor(quotient);
  const bool is_clear = are_exact && std::abs(quotient) < 0x1p62L &&
                        (quotient != whole || std::fma(whole, b.value, -a.value) == 0);
  return {whole, is_clear ? 0 : kInfinity};
}

Evaluator::Approximation Evaluator::approximated(const Step& step, Approximation a,
                                                 Approximation b) {
  if (step.op == Op::floor_divide) return floored(a, b);
  const double given = a.error + b.error;
  const long double value = plainly(step.op, a.value, b.value, b.value);
  if (given == 0 && (step.term.is_truth() || (step.term.is_whole() && std::abs(value) < 0x1p63L)))
    return {value};
  const double first = std::abs(narrowed(a.value));
  const double second = std::abs(narrowed(b.value));
  const double rounding = kLastDigit * std::abs(narrowed(value));
  const bool are_apart = given == 0 || std::abs(a.value - b.value) > 2 * given;
  switch (step.op) {
    case Op::add:
      return {value, given + rounding};
    case Op::multiply:
      return {value, first * b.error + second * a.error + a.error * b.error + rounding};
    case Op::divide:
      if (!(second > 2 * b.error)) return {0, b.error == 0 && b.value == 0 ? 0 : kInfinity};
      return {value, 2 * (a.error + first / second * b.error) / second + rounding};
    case Op::minimum:
    case Op::maximum:
      return {value, !are_apart ? given : value == a.value ? a.error : b.error};
    default:
      return {value, step.op == Op::less && are_apart ? 0 : kInfinity};
  }
}

void Evaluator::run_exactly(std::span<const std::int64_t> point) {
  if (exact_.empty()) {
    exact_.resize(steps_.size());
    for (std::size_t k = 0; k < constants_; ++k)
      exact_[k] = steps_[k].term.is_constant() ? steps_[k].term.value() : Exact(doubles_[k]);
  }
  for (std::size_t k = constants_; k < steps_.size(); ++k) {
    const auto& [term, op, operands] = steps_[k];
    const Exact& a = exact_[operands[0]];
    const Exact& b = exact_[operands[1]];
    exact_[k] = op == Op::variable  ? Exact(point[term.tag()])
                : term.is_rounded() ? Exact(doubles_[k])
                : is_floor(op)      ? rounded_down(plainly(Op::divide, a, b, b))
                                    : plainly(op, a, b, exact_[operands[2]]);
  }
  for (std::size_t k = 0; k < outputs_.size(); ++k)
    results_[k] = narrowed(long_double_of(exact_[outputs_[k]]));
}

}  // namespace localmdp
