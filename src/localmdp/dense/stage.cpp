#include "localmdp/dense/stage.hpp"

#include <algorithm>
#include <limits>

namespace localmdp::dense {
namespace {

/// The outputs of so many stay in the processor's cache.
constexpr std::size_t kMovesOfPiece = 128;

Stage::Matrix matrix_of(std::span<const Draw::Move> moves, const Grid& targets) {
  Stage::Matrix matrix{.pieces = {}, .moves = moves.size()};
  for (std::size_t first = 0; first < moves.size(); first += kMovesOfPiece) {
    std::vector<Term> outputs;
    for (const Draw::Move& move :
         moves.subspan(first, std::min(kMovesOfPiece, moves.size() - first)))
      outputs.insert(outputs.end(), {move.chance, targets.place(move.chance.formula(), move.next)});
    matrix.pieces.push_back({BlockProgram(outputs), outputs.size() / 2});
    matrix.variables |= matrix.pieces.back().program.variables();
    matrix.steps += matrix.pieces.back().program.steps();
  }
  return matrix;
}

Term is_barred(const Draw::Control& control, Sense sense) {
  Formula& formula = control.cost.formula();
  const auto bars = [&](Term cost) {
    constexpr double kLargest = std::numeric_limits<double>::max();
    if (!cost.may_be_infinite()) return formula.truth(false);
    return sense == Sense::minimize ? above(cost, kLargest) : below(cost, -kLargest);
  };
  std::vector causes{bars(control.cost)};
  for (const Draw::Move& move : control.moves) {
    if (move.cost.may_be_infinite()) causes.push_back(above(move.chance, 0) & bars(move.cost));
  }
  return any_of(formula, causes);
}

}  // namespace

Stage::Stage(const Draw& own, const Layout& plan, const Box& box, const Grid& ahead, Sense sense)
    : draw(own), layout(plan), panel(own.fails.formula(), plan, box, ahead) {
  Formula& formula = draw.fails.formula();
  for (const Layout::Family& family : layout.families)
    matrices.push_back(matrix_of(draw.controls[family.control].moves, panel.targets()));
  std::vector<Term> listed;
  std::vector<Term> outputs;
  for (const Draw::Control& control : draw.controls) {
    listed.push_back(control.allowed);
    outputs.push_back(control.allowed & !is_barred(control, sense));
  }
  has_controls = any_of(formula, listed);
  fails = draw.fails | (has_controls & !any_of(formula, outputs));
  outputs.push_back(fails);
  admission = BlockProgram(outputs);
}

double Stage::work() const {
  double of_row = 0;
  for (std::size_t family = 0; family < matrices.size(); ++family) {
    const auto columns = static_cast<double>(layout.families[family].slots * layout.lanes.size());
    of_row += 0.2 * static_cast<double>(matrices[family].steps) +
              static_cast<double>(matrices[family].moves) * (2 + columns / 8);
  }
  return panel.work() + of_row * static_cast<double>(layout.rows.size()) +
         static_cast<double>(layout.groups() * (200 + 40 * layout.controls()));
}

}  // namespace localmdp::dense
