#include "localmdp/guess/discounted/linear_programs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>

namespace localmdp {
namespace {

// With its own tolerances, or with free variables, CLP can call a point optimal that is 5e-4 off.
constexpr double kClpTolerance = 1e-9;
constexpr double kVariableBound = 2;  // The values are scaled into [-1, 1].

/// New rows or columns, in the arrays that CLP takes.
struct Lines {
  std::vector<CoinBigIndex> starts{0};
  std::vector<int> positions;
  std::vector<double> elements;

  int count() const { return static_cast<int>(starts.size()) - 1; }

  void add(const std::map<int, double>& line) {
    for (const auto& [position, element] : line) {
      positions.push_back(position);
      elements.push_back(element);
    }
    starts.push_back(static_cast<CoinBigIndex>(positions.size()));
  }
};

class StopAtLimit final : public ClpEventHandler {
 public:
  explicit StopAtLimit(const Limits& limits) : limits_(&limits) {}
  int event(Event kind) override { return kind == endOfIteration && limits_->stopped() ? 0 : -1; }
  ClpEventHandler* clone() const override { return new StopAtLimit(*this); }

 private:
  const Limits* limits_;
};

}  // namespace

class LinearPrograms::Programs {
 public:
  using Index = Region::Index;

  explicit Programs(const Bounds& bounds) : bounds_(bounds), region_(bounds.region()) {
    for (ClpSimplex& program : programs_) {
      program.setLogLevel(0);
      program.setOptimizationDirection(-1);
      program.setPrimalTolerance(kClpTolerance);
      program.setDualTolerance(kClpTolerance);
      program.scaling(0);
    }
  }

  std::vector<Pair> solve(const Limits& limits) {
    extend();
    scale_ = largest_bound();
    std::vector<Pair> solution(region_.size());
    for (const int side : {kLower, kUpper}) {
      ClpSimplex& program = programs_[static_cast<std::size_t>(side)];
      set_objective_and_limits(program, side);
      const StopAtLimit handler(limits);
      program.passInEventHandler(&handler);
      program.dual();
      if (!limits.stopped() && (!program.isProvenOptimal() || program.secondaryStatus() != 0)) {
        program.primal();
      }
      for (std::size_t i = 0; i < solution.size(); ++i) {
        solution[i][side] = scale_ * program.primalColumnSolution()[i];
      }
    }
    return solution;
  }

  std::vector<double> duals() const {
    const ClpSimplex& lower = programs_[kLower];
    std::vector<double> pi(region_.rows().size());
    for (std::size_t k = 0; k < rows_.size(); ++k) pi[rows_[k]] = lower.dualRowSolution()[k];
    return pi;
  }

 private:
  /// Among the closed bounds of the members and the frontier.
  double largest_bound() const {
    double largest = 1e-305;
    for (const StateId state : region_.met()) {
      const Pair bounds = bounds_.values()[state];
      if (std::isfinite(width(bounds)))
        largest = std::max({largest, -bounds[kLower], bounds[kUpper]});
    }
    return largest;
  }

  /// Gives both programs a variable for each new member and a row for each of its controls.
  void extend() {
    const auto first_new = static_cast<std::size_t>(programs_[kLower].numberColumns());
    Lines columns;
    Lines rows;
    for (std::size_t i = first_new; i < region_.size(); ++i) {
      const auto waiting = waiting_.extract(region_.members()[i].state);
      columns.add(waiting ? waiting.mapped() : std::map<int, double>{});
    }
    for (std::size_t i = first_new; i < region_.size(); ++i) {
      const Region::Member& member = region_.members()[i];
      for (Index r = member.first_row; r < member.end_row; ++r) rows.add(inequality(i, r));
    }
    if (columns.count() == 0) return;
    const std::vector<double> least(region_.size() - first_new, -kVariableBound);
    const std::vector<double> most(least.size(), kVariableBound);
    for (ClpSimplex& program : programs_) {
      program.addColumns(columns.count(), least.data(), most.data(), nullptr, columns.starts.data(),
                         columns.positions.data(), columns.elements.data());
      program.addRows(rows.count(), nullptr, nullptr, rows.starts.data(), rows.positions.data(),
                      rows.elements.data());
    }
  }

  /// J(i) - α Σ p_ij(u) J(j) over the members. Terms of frontier states wait for their variable.
  std::map<int, double> inequality(std::size_t member, Index row) {
    std::map<int, double> line{{static_cast<int>(member), 1}};
    const auto number = static_cast<int>(rows_.size());
    rows_.push_back(row);
    region_.arcs().for_each(region_.rows()[row], [&](StateId next, double weight) {
      (region_.contains(next) ? line[static_cast<int>(region_.member_of(next))]
                              : waiting_[next][number]) -= weight;
    });
    return line;
  }

  // (L) maximises J(i0). (U) maximises the sum of all values, which by Remark 1 gives the same
  // J(i0), and makes the other values upper bounds too.
  void set_objective_and_limits(ClpSimplex& program, int side) const {
    for (int i = 0; i < program.numberColumns(); ++i)
      program.setObjectiveCoefficient(i, side == kUpper ? 1 : 0);
    for (const auto& [state, chance] : region_.starts()) {
      if (side == kLower && region_.contains(state))
        program.setObjectiveCoefficient(static_cast<int>(region_.member_of(state)), chance);
    }
    for (int r = 0; r < program.numberRows(); ++r) {
      const Region::Row& row = region_.rows()[rows_[static_cast<std::size_t>(r)]];
      double limit = row.cost;
      region_.arcs().for_each(row, [&](StateId next, double weight) {
        if (!region_.contains(next)) limit += weight * bounds_.values()[next][side];
      });
      program.setRowUpper(r, limit / scale_);
    }
  }

  const Bounds& bounds_;
  const Region& region_;
  double scale_ = 1;
  std::vector<Index> rows_;  // The region's row for each of the programs'.
  std::array<ClpSimplex, 2> programs_;
  std::map<StateId, std::map<int, double>> waiting_;  // By frontier state, then by row.
};

LinearPrograms::LinearPrograms(const Bounds& bounds)
    : programs_(std::make_unique<Programs>(bounds)) {}

LinearPrograms::~LinearPrograms() = default;

std::vector<Pair> LinearPrograms::solve(const Limits& limits) { return programs_->solve(limits); }

std::vector<double> LinearPrograms::duals() const { return programs_->duals(); }

}  // namespace localmdp
