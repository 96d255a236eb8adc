#pragma once

#include "localmdp/formula/term.hpp"
#include "localmdp/support/vectors.hpp"

namespace localmdp {

/// Computes some terms at a block of states, in doubles and step by step as the user's code does.
/// A truth value is 0 or 1. NaN stands for all that has no safe answer: what is undefined, what has
/// overflowed, and whole numbers that a double cannot hold. It spreads to all that depends on it.
class BlockProgram {
 public:
  /// Where one thread works.
  using Registers = std::vector<Block>;

  /// The formula must outlive it.
  explicit BlockProgram(std::span<const Term> outputs = {});

  /// A bit for each of the first 64 variables that it reads.
  std::uint64_t variables() const { return variables_; }
  std::size_t steps() const { return steps_.size(); }

  /// `state` has a block for each variable.
  void run(const Block* state, Registers& registers) const;
  /// Of the last run on these registers.
  const Block& output(std::size_t k, const Registers& registers) const {
    return registers[outputs_[k]];
  }

  /// All outputs, at one state.
  std::vector<double> at(std::span<const std::int64_t> point) const;

  /// What a step does, beside the operations of terms.
  enum class Variant : std::uint8_t { plain, subtract, floor_of_fractions };
  struct Step {
    Op op;
    Variant variant;
    std::uint32_t result;
    std::array<std::uint32_t, 3> operands;  ///< Registers; for a variable, its number.
    double number;  ///< A constant, the base of a digit, or the size at which a result is NaN.
    const double* table;
  };

 private:
  std::vector<Step> steps_;
  std::vector<std::uint32_t> outputs_;
  std::size_t registers_ = 1;
  std::uint64_t variables_ = 0;
};

}  // namespace localmdp
