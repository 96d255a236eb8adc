#pragma once

#include "localmdp/events/outcomes.hpp"
#include "localmdp/formula/block_program.hpp"
#include "localmdp/formula/draws.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {

/// Computes from a draw what an event model's functions would return. Its events are the places
/// among a control's moves.
class FormulaOutcomes {
 public:
  struct Answer {
    Outcomes outcomes;
    std::vector<std::size_t> failing;  ///< The states at which it has none. They allow no control.
  };

  /// The draw's formula must outlive it.
  FormulaOutcomes(const Draw& draw, bool rates);

  static std::size_t events_of(const Draw& draw);
  std::size_t controls() const { return controls_; }
  std::size_t events() const { return events_; }
  /// `points` holds one coordinate after the other, each for all states.
  Answer at(std::span<const std::int64_t> points, Threads threads = {}) const;

 private:
  /// By control and event, but only along the axes on which its terms differ.
  struct Array {
    bool by_control;
    bool by_event;
    std::size_t first_output;  // Unless it is the same at every state.
    std::size_t size;
    std::vector<double> fixed;
  };

  Array array_of(const std::function<Term(std::size_t, std::size_t)>& term,
                 std::vector<Term>& outputs) const;
  Strided strided(const Array& array, const double* numbers) const;

  std::size_t coordinates_;
  std::size_t controls_;
  std::size_t events_;
  Array chances_;
  Array costs_;
  Array cost_rates_;
  std::vector<Array> next_;
  std::size_t
      numbers_;  // For one state. The outputs after them say what is allowed, and what fails.
  BlockProgram program_;
};

}  // namespace localmdp
