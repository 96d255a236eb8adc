#include "localmdp/formula/arithmetic.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

/// Up to so many roundings, the error is far below this share of the size.
constexpr double kMostRoundings = 1000;
constexpr double kBandShare = 0x1p-40;

/// The double that a term without operands stands for, unless it is a variable.
std::optional<double> double_of(Term term) {
  if (term.op() == Op::infinite) return term.tag() == 1 ? kInfinity : -kInfinity;
  if (term.op() == Op::undefined) return std::nan("");
  return term.is_constant() ? std::optional(term.number()) : std::nullopt;
}

double in_doubles_alone(Op op, double a, double b) {
  if (op == Op::add || std::isnan(a) || std::isnan(b)) return a + b;
  if (op == Op::multiply) return a * b;
  if (op == Op::minimum) return std::min(a, b);
  if (op == Op::maximum) return std::max(a, b);
  if (b == 0) return std::nan("");
  return op == Op::divide ? a / b : floor_divided(a, b);
}

Term computed(Formula& formula, Op op, double a, double b) {
  if (op != Op::less) return term_of(formula, in_doubles_alone(op, a, b));
  return std::isnan(a) || std::isnan(b) ? below(term_of(formula, std::nan("")), 0)
                                        : formula.truth(a < b);
}

/// Whether the operation is to be taken into the branches of `own`.
bool splits(Op op, Term own, Term other, bool is_second) {
  if (own.op() != Op::select) return false;
  if (own.may_be_infinite()) return true;
  if (own.cases() == 0) return false;
  if (op == Op::multiply || (is_second && (op == Op::divide || op == Op::floor_divide)))
    return true;
  return other.cases() > 0 && (op == Op::less || own.cases() * other.cases() <= Formula::kFewCases);
}

}  // namespace

Term term_of(Formula& formula, double number) {
  if (std::isnan(number)) return formula.node(Op::undefined, {});
  return std::isinf(number) ? formula.node(Op::infinite, {}, number > 0 ? 1 : 0)
                            : formula.constant(number);
}

double floor_divided(double a, double b) {
  const double rest = std::fmod(a, b);
  const double quotient = (a - rest) / b - (rest != 0 && (b < 0) != (rest < 0) ? 1 : 0);
  return std::floor(quotient) + (quotient - std::floor(quotient) > 0.5 ? 1 : 0);
}

Term Arithmetic::apply(Op op, Term a, Term b, bool in_doubles) {
  if (splits(op, a, b, false)) {
    const Term then = apply(op, a[1], b, in_doubles);
    return choose(a[0], then, apply(op, a[2], b, in_doubles));
  }
  if (splits(op, b, a, true)) {
    const Term then = apply(op, a, b[1], in_doubles);
    return choose(b[0], then, apply(op, a, b[2], in_doubles));
  }
  const std::optional first = double_of(a);
  const std::optional second = double_of(b);
  if (first && second && (in_doubles || !a.is_constant() || !b.is_constant()))
    return computed(a.formula(), op, *first, *second);
  if (a.may_be_infinite() || b.may_be_infinite()) return with_infinity(op, a, b);
  return in_doubles ? in_rounded_doubles(op, a, b) : applied(op, std::array{a, b});
}

Term Arithmetic::choose(Term condition, Term then, Term otherwise) {
  const Term result = select(condition, then, otherwise);
  if (then.is_truth() || result == then || result == otherwise) return result;
  return noted(result, std::max(roundings_in(then), roundings_in(otherwise)));
}

/// One operand is infinite, and the other depends on the state. Only its sign can matter.
Term Arithmetic::with_infinity(Op op, Term a, Term b) {
  const bool is_first = a.may_be_infinite();
  const Term other = is_first ? b : a;
  const double infinite = double_of(is_first ? a : b).value_or(0);
  if ((op == Op::minimum && infinite > 0) || (op == Op::maximum && infinite < 0)) return other;
  const auto with = [&](double sign) {
    return computed(a.formula(), op, is_first ? infinite : sign, is_first ? sign : infinite);
  };
  const Term zero = a.formula().constant(0);
  const Term is_negative = apply(Op::less, other, zero, true);
  const Term is_positive = apply(Op::less, zero, other, true);
  const Term if_not_negative = select(is_positive, with(1), with(0));
  return select(is_negative, with(-1), if_not_negative);
}

Term Arithmetic::in_rounded_doubles(Op op, Term a, Term b) {
  Formula& formula = a.formula();
  const Term exact = applied(op, std::array{a, b});
  const double first = roundings_in(a);
  const double second = roundings_in(b);
  const bool has_exact_operands = first == 0 && second == 0;
  if (op == Op::less || op == Op::floor_divide) {
    // A quotient below 2^50 is floored exactly, whatever its own digits.
    const bool is_exact = has_exact_operands && (op == Op::less || digits_of(exact).whole < 50);
    if (is_exact || (op == Op::less && a == b)) return exact;
    return formula.node(op == Op::less ? Op::rounded_less : Op::rounded_floor_divide,
                        std::array{a, b, band(a, b, op)});
  }
  if (exact == a || exact == b) return exact;
  if (op == Op::minimum || op == Op::maximum) return noted(exact, std::max(first, second));
  if (has_exact_operands && fits_a_double(exact)) return exact;
  // A divisor that has been rounded may have lost all its digits.
  if (op == Op::divide && second > 0 && !b.is_constant()) return noted(exact, kInfinity);
  return noted(exact, 1 + (op == Op::add ? std::max(first, second) : first + second));
}

Arithmetic::Digits Arithmetic::digits_of(Term term) {
  if (const auto known = digits_.find(term.id()); known != digits_.end()) return known->second;
  Digits own{31, 0};
  if (term.is_constant()) {
    own = {std::log2(std::abs(term.number()) + 0x1p-1074),
           std::log2(denominator(term.value()).convert_to<double>())};
  } else if (term.op() == Op::entry) {
    own = {kInfinity, term.is_whole() ? 0 : kInfinity};
  } else if (!term.operands().empty()) {
    const std::size_t first = term.op() == Op::select ? 1 : 0;
    const Digits a = digits_of(term[first]);
    const Digits b = digits_of(term[first + 1]);
    own = {std::max(a.whole, b.whole), std::max(a.fraction, b.fraction)};
    if (term.op() == Op::add) own.whole = std::log2(std::exp2(a.whole) + std::exp2(b.whole));
    if (term.op() == Op::multiply) own = {a.whole + b.whole, a.fraction + b.fraction};
    const double quotient = a.whole + (term[1].is_constant() ? -b.whole : b.fraction);
    if (term.op() == Op::floor_divide || term.op() == Op::rounded_floor_divide)
      own = {std::max(0.0, quotient) + 1, 0};
    if (int exponent = 0; term.op() == Op::divide) {
      const bool shifts =
          term[1].is_constant() && std::abs(std::frexp(term[1].number(), &exponent)) == 0.5;
      own = {quotient, shifts ? a.fraction + b.whole : kInfinity};
    }
  }
  return digits_[term.id()] = own;
}

bool Arithmetic::fits_a_double(Term term) {
  if (term.is_constant()) return term.value() == term.number();
  const Digits own = digits_of(term);
  return own.whole + own.fraction < 52.9;
}

/// An integer is rounded too, where it is too long for a double.
double Arithmetic::roundings_in(Term term) {
  if (const auto known = roundings_.find(term.id()); known != roundings_.end())
    return known->second;
  return term.is_whole() && !fits_a_double(term) ? 1 : 0;
}

Term Arithmetic::noted(Term result, double roundings) {
  if (roundings > 0 && !result.operands().empty())
    roundings_[result.id()] = std::max(roundings_in(result), roundings);
  return result;
}

/// What the term would be if nothing in it cancelled. Constants are rounded up to powers of 2.
Term Arithmetic::size_of(Term term, Rewriting& size) {
  Formula& formula = term.formula();
  if (term.is_constant())
    return term.is(0) ? term : formula.constant(std::ldexp(2.0, std::ilogb(term.number())));
  if (!roundings_.contains(term.id())) return absolute(term);
  if (term.op() == Op::select) return in_branches(term, std::ref(size));
  const Term first = size(term[0]);
  if (term.op() == Op::divide)
    return term[1].is_constant() && !term[1].is(0) ? first * size(formula.constant(1) / term[1])
                                                   : first / absolute(term[1]);
  return term.op() == Op::multiply ? first * size(term[1]) : first + size(term[1]);
}

/// It bounds the error of a - b, or of a / b. Where nothing does, it is infinite.
Term Arithmetic::band(Term a, Term b, Op op) {
  const bool has_rounded_divisor = op != Op::less && roundings_in(b) > 0 && !b.is_constant();
  if (has_rounded_divisor || roundings_in(a) + roundings_in(b) > kMostRoundings)
    return term_of(a.formula(), kInfinity);
  Rewriting size([this](Term term, Rewriting& of) { return size_of(term, of); });
  const Term first = size(a);
  return Exact(kBandShare) * (op == Op::less ? first + size(b) : first / absolute(b));
}

}  // namespace localmdp
