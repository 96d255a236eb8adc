#pragma once

#include <optional>
#include <string>

#include "localmdp/formula/term.hpp"

namespace localmdp {

/// One stage of a step, as the model's functions have written it. Its variables are the coordinates
/// of the state that enters it. A later stage has one control.
struct Draw {
  struct Move {
    std::size_t event;
    Term chance;  ///< Or the rate. It is not the constant 0.
    Term cost;
    std::vector<Term> next;
  };
  struct Control {
    std::string name;
    Term allowed;
    Term cost;  ///< Beside those of the moves. Under rates it is per unit of time.
    std::vector<Move> moves;
  };
  std::size_t coordinates = 0;
  std::size_t next_coordinates = 0;
  std::vector<Control> controls;
  Term fails;  ///< Where the code has no answer, or was not followed.
};

/// A model's formula with its stages apart, and with tables. It is for computing, and a Process is
/// for proving.
struct Draws {
  std::vector<Draw> stages;
  std::optional<Term> terminal_cost{};
  std::vector<Term> paths{};  ///< As in ModelTrace, for the first stage.
};

}  // namespace localmdp
