// The linear solvers, against a solution that is known beforehand.
#include "localmdp/guess/linear/linear_system.hpp"

#include <cmath>
#include <vector>

#include <gtest/gtest.h>

namespace localmdp {
namespace {

constexpr std::uint32_t kSide = 12;
constexpr std::uint32_t kCells = kSide * 600;

/// A walk on a long torus, which fades by this much a step. It goes east more often than west.
template <class Visit>
void for_each_move(std::uint32_t cell, double fading, Visit visit) {
  for (const auto& [by, chance] :
       {std::pair{1U, 0.3}, {kCells - 1, 0.2}, {kSide, 0.25}, {kCells - kSide, 0.25}})
    visit((cell + by) % kCells, (1 - fading) * chance);
}

double solution_at(std::uint32_t cell) { return 2 + std::sin(cell / 50.0); }

LinearSystem::Outcome solve_walk(LinearSystem& system, LinearSystem::Form form, double fading) {
  system.clear();
  std::vector<double> right(kCells);
  for (std::uint32_t cell = 0; cell < kCells; ++cell) {
    right[cell] += solution_at(cell);
    for_each_move(cell, fading, [&](std::uint32_t next, double weight) {
      system.add(next, weight);
      const bool is_plain = form == LinearSystem::Form::plain;
      right[is_plain ? cell : next] -= weight * solution_at(is_plain ? next : cell);
    });
    system.end_row();
  }
  const LinearSystem::Outcome outcome = system.solve(form, right, 1e-13, Limits());
  for (std::uint32_t cell = 0; cell < kCells; ++cell)
    EXPECT_NEAR(right[cell], solution_at(cell), 1e-6);
  return outcome;
}

TEST(LinearSystem, IteratesWhereThatIsQuickAndFactorizesWhereNot) {
  for (const auto form : {LinearSystem::Form::plain, LinearSystem::Form::transposed}) {
    LinearSystem system({});
    EXPECT_EQ(solve_walk(system, form, 0.5), LinearSystem::Outcome::shrunk);
    EXPECT_EQ(solve_walk(system, form, 1e-8), LinearSystem::Outcome::exact);
    // The factors of the last matrix must not serve for another.
    solve_walk(system, form, 1e-6);
  }
}

}  // namespace
}  // namespace localmdp
