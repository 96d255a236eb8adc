#pragma once

#include "localmdp/dense/panel.hpp"
#include "localmdp/mdp/model.hpp"

namespace localmdp::dense {

/// A chance as it counts. It is NaN if it is not a chance.
inline double weight_of(double chance) {
  const double unless_positive = chance >= -1e-12 ? 0 : std::numeric_limits<double>::quiet_NaN();
  return chance > 0 ? chance : unless_positive;
}

/// One stage on its box, with the programs that give its rows.
struct Stage {
  /// Some moves of a family. Its outputs are the chance and the target of one after the other.
  struct Piece {
    BlockProgram program;
    std::size_t moves;
  };
  struct Matrix {
    std::vector<Piece> pieces;
    Axes variables = 0;
    std::size_t moves = 0;
    std::size_t steps = 0;
  };

  /// The draw and the layout must outlive it. `ahead` is the grid of the next states, on their box.
  Stage(const Draw& own, const Layout& plan, const Box& box, const Grid& ahead, Sense sense);

  const Draw& draw;
  const Layout& layout;
  Panel panel;
  std::vector<Matrix> matrices;  ///< By family.
  Term fails;                    ///< As in the draw, and where all controls are infinitely bad.
  Term has_controls;
  /// Its outputs say for each control whether it is allowed, and then whether the stage fails.
  BlockProgram admission;

  /// Of one pass, if all its states and controls take part.
  double work() const;
  /// Whether the rows of this family are read so often that it pays to merge their moves.
  bool merges(std::size_t family) const {
    return layout.tiles > 1 || layout.families[family].slots * layout.width > 8;
  }
};

}  // namespace localmdp::dense
