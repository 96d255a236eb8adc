// Random terms from every operation, against the same steps in exact fractions and in doubles.
#include <cmath>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "localmdp/formula/arithmetic.hpp"
#include "localmdp/formula/writing.hpp"
#include "localmdp/prover/prover.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/random.hpp"

namespace localmdp {
namespace {

/// A term, and its value at one point.
struct Known {
  Term term;
  Exact value;
};

Exact floor_by_search(const Exact& value) {
  Exact whole = std::floor(value.convert_to<double>()) + 1;
  while (whole > value) whole -= 1;
  return whole;
}

class RandomTerms {
 public:
  RandomTerms(Formula& formula, std::uint64_t seed) : formula_(formula), random_(seed) {
    const std::uint64_t size = std::array<std::uint64_t, 3>{4, 100, 1'000'000}.at(seed % 3);
    for (std::int64_t& x : point)
      x = static_cast<std::int64_t>(random_.below(2 * size)) - static_cast<std::int64_t>(size);
  }

  Known number(int depth) {
    if (depth == 0) {
      const std::size_t k = random_.below(3);
      return k < 2 ? Known{formula_.variable(k), point.at(k)} : constant();
    }
    const auto [a, x] = number(depth - 1);
    const auto [b, y] = number(static_cast<int>(random_.below(static_cast<std::size_t>(depth))));
    const auto [c, z] = constant();
    switch (random_.below(9)) {
      case 0:
        return {a + b, x + y};
      case 1:
        return {a - b, x - y};
      case 2:
        return depth > 1 ? Known{a * c, x * z} : Known{a * b, x * y};
      case 3:
        return {a / c, x / z};
      case 4:
        return {floor_divide(a, c), floor_by_search(x / z)};
      case 5:
        return {minimum(a, b), std::min(x, y)};
      case 6:
        return {maximum(a, b), std::max(x, y)};
      default:
        const auto [condition, holds] = truth(depth - 1);
        return {select(condition, a, b), holds != 0 ? x : y};
    }
  }

  Point point = Point(2);

 private:
  Known constant() {
    const Exact value =
        std::array<Exact, 7>{1, 2, 3, -1, -3, Exact(1) / 2, Exact(-7) / 10}.at(random_.below(7));
    return {formula_.constant(value), value};
  }

  Known truth(int depth) {
    const std::size_t kind = random_.below(depth == 0 ? 2 : 5);
    const auto [a, x] = kind < 2 ? number(depth) : truth(depth - 1);
    const auto [b, y] = kind < 2 ? number(0) : truth(depth - 1);
    if (kind < 2)
      return kind == 0 ? Known{less(a, b), x < y ? 1 : 0} : Known{equal(a, b), x == y ? 1 : 0};
    if (kind == 2) return {!a, 1 - x};
    return kind == 3 ? Known{a & b, x * y} : Known{a | b, std::max(x, y)};
  }

  Formula& formula_;
  Random random_;
};

/// It is no equation of a variable, so that only Z3 can tell the point.
Term is_at(Formula& formula, const Point& point) {
  const Term x = formula.variable(0);
  const Term y = formula.variable(1);
  return equal(x + y, formula.constant(point[0] + point[1])) &
         equal(x - y, formula.constant(point[0] - point[1]));
}

TEST(Terms, HaveTheirExactValueInEveryForm) {
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    Workspace own;
    RandomTerms random(own.formula, seed);
    const auto [term, value] = random.number(4);
    SCOPED_TRACE(to_string(term));
    Assumptions near(own.algebra);
    near.assume(!below(own.formula.variable(0), random.point[0] - 2), true);
    near.assume(above(own.formula.variable(0), random.point[0] + 3), false);
    near.assume(less(own.formula.variable(0), own.formula.variable(1)),
                random.point[0] < random.point[1]);
    for (const Term form : {term, near.simplified(term), linearised(term, near, own.algebra),
                            term_from_json(own.formula, to_json(term), 2, false)}) {
      EXPECT_EQ(value_at(equal(form, own.formula.constant(value)), random.point), 1);
      EXPECT_DOUBLE_EQ(value_at(form, random.point), value.convert_to<double>());
    }
    const Range range = near.range_of(term);
    EXPECT_TRUE(range.least.value_or(value) <= value && value <= range.most.value_or(value));
  }
}

TEST(Terms, MeanTheSameToZ3) {
  Workspace own;
  Prover prover(own, [] {});
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    RandomTerms random(own.formula, seed);
    const auto [term, value] = random.number(3);
    SCOPED_TRACE(to_string(term));
    const Term agrees = equal(term, own.formula.constant(value));
    const Term here = is_at(own.formula, random.point);
    EXPECT_EQ(prover.find("", here, agrees, 2).point, random.point);
    EXPECT_TRUE(prover.find("", here, !agrees, 2).is_none());
  }
}

// In doubles 0.1 * 3 is 0.30000000000000004, but exactly it is a little less.
TEST(Terms, AComparisonThatRoundingTurnsMayGoEitherWay) {
  Workspace own;
  Prover prover(own, [] {});
  Arithmetic doubles;
  const Term x = own.formula.variable(0);
  const Term tenths = doubles.apply(Op::multiply, x, term_of(own.formula, 0.1), true);
  const Term is_less = doubles.apply(Op::less, tenths, term_of(own.formula, 0.1 * 3), true);
  ASSERT_LT(Exact(0.1) * 3, Exact(0.1 * 3));
  EXPECT_EQ(value_at(is_less, Point{3}), 0);
  const auto may = [&](std::int64_t at, Term wanted) {
    return !prover.find("", equal(x, own.formula.constant(at)), wanted, 1).is_none();
  };
  EXPECT_TRUE(may(3, is_less) && may(3, !is_less));
  EXPECT_FALSE(may(2, !is_less) || may(4, is_less));
}

TEST(Terms, AreReadOnlyFromWellFormedJson) {
  Formula formula;
  for (const char* text : {R"("x2")", R"("1/0")", "3", R"(["add", "x0"])", R"(["add", "x0", true])",
                           R"(["sin", "x0"])", "true", "{}"})
    EXPECT_THROW(term_from_json(formula, nlohmann::json::parse(text), 2, false), Error) << text;
}

}  // namespace
}  // namespace localmdp
