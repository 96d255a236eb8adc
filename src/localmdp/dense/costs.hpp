#pragma once

#include "localmdp/dense/grid.hpp"
#include "localmdp/dense/workers.hpp"
#include "localmdp/formula/block_program.hpp"
#include "localmdp/formula/draws.hpp"

namespace localmdp::dense {

/// The expected cost of each control of a stage, on its box. A cost is taken apart into what the
/// events change and what they do not. Each part is computed once for the axes that it depends on.
class Costs {
 public:
  /// No cost is taken apart further than this.
  static constexpr std::size_t kMostSummands = 100;

  /// Each cost counts `sign` times. It takes no memory to speak of before `tabulate`.
  Costs(const Draw& draw, Box box, double sign);

  double bytes() const;
  double work() const;
  void tabulate(const Workers& workers);

  // Once they are tabulated.
  /// Its outputs are by control.
  const BlockProgram& program() const { return program_; }
  /// At least the sum of the sizes of a cost's summands, in the mean, wherever that is finite.
  double size() const { return size_; }
  /// How far a cost may be off, beside the rounding of those summands.
  double error() const { return error_; }

 private:
  struct Part {
    Term value;
    Term size;
    Axes axes;
    std::size_t steps;
    bool is_kept;  // Whether it gets a table.
  };
  struct OfControl {
    double constant;
    double size;
    std::array<std::size_t, 2> parts;
  };

  std::size_t part_for(Term value, Term size);
  double scan(Part& part, const Workers& workers) const;

  Formula& formula_;
  Box box_;
  std::vector<Part> parts_;
  std::map<std::pair<Term, Term>, std::size_t> numbers_;
  std::vector<OfControl> controls_;
  BlockProgram program_;
  double size_ = 0;
  double error_ = 0;
};

}  // namespace localmdp::dense
