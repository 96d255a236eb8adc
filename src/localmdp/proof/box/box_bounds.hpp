#pragma once

#include "localmdp/dense/sweeper.hpp"
#include "localmdp/dense/table.hpp"
#include "localmdp/proof/margins.hpp"

// docs/explanations/box.md has the proofs.
namespace localmdp {

/// Thrown with some states at which a formula has no answer, or leads out of its boxes.
struct NotClosed {
  std::vector<Point> states;
};

/// True bounds from values on a box. Whatever those values are, one pass over all controls shows
/// how far they can be off. Each criterion derives a class, as from Bounds.
class BoxBounds {
 public:
  struct Start {
    double chance;
    std::size_t place;
  };

  BoxBounds(const BoxBounds&) = delete;
  BoxBounds& operator=(const BoxBounds&) = delete;
  virtual ~BoxBounds() = default;

  /// As Bounds::reported, from all tests so far.
  Interval at_start() const;
  /// Those of the last test alone. They also hold for following its table.
  Interval of_last_test() const;

  const Problem& problem() const { return problem_; }
  const dense::Sweeper& sweeper() const { return sweeper_; }
  /// How far rounding alone has moved each end of the last test's changes.
  double margin() const { return margin_; }
  /// The tests that must still follow before there are bounds.
  virtual std::size_t tests_due() const { return 0; }
  /// For changing the values. It is null if the criterion takes no guess.
  virtual dense::Sweeper* for_guessing();

  /// Backs up every member, and moves its value by this share of the change. The first test throws
  /// NotClosed unless the members have an answer that keeps among them.
  dense::Changes test(double step, std::optional<dense::Listing> listing = std::nullopt);

  /// From now on, each test notes the best controls, and those within this much of them.
  void keep_choices(double slack);
  /// Whether that slack was enough for the last test to prove a control best.
  bool can_prove_choices() const;
  /// Whether the states have bounds of their own.
  virtual bool differs_by_state() const { return true; }
  /// Whether the values are still those of the last test, which has noted its choices.
  bool has_rows() const { return offset_ && !best_.empty(); }
  /// Then it writes them from this cell on.
  void write_rows(dense::Table& table, std::size_t first_cell) const;
  /// The least size of a bound at a state with controls, as Gap::allowed_width takes it.
  Interval nearest_to_zero() const;

 protected:
  BoxBounds(dense::Sweeper sweeper, const Problem& problem, std::vector<Start> starts);

  /// What the true values exceed the new ones by, after a test whose changes lie in this range.
  virtual Pair offset_after(Pair changes, double step) = 0;
  /// Whether a member may be left without a value.
  virtual bool allows_gaps() const { return false; }

  dense::Sweeper sweeper_;
  const Problem& problem_;

 private:
  Pair at(std::size_t place) const;
  Interval reported(Pair bounds) const;
  double margin_for(const dense::Changes& changes) const;
  [[noreturn]] void refuse() const;

  std::vector<Start> starts_;
  bool is_closed_ = false;
  double margin_ = 0;
  std::optional<Pair> offset_;
  Pair at_start_ = kUnbounded;
  Pair of_last_test_ = kUnbounded;
  double slack_ = 0;
  dense::ControlLists best_;
  dense::ControlLists near_;
};

/// Whether passes over a box can prove its value.
bool has_box_proof(const Problem& problem);
/// The costs are by stage, and tabulated. `terminal_cost` is in the sign of those. The space, the
/// members and the problem must outlive the bounds.
std::unique_ptr<BoxBounds> box_bounds(dense::Space& space, const dense::Reached& reached,
                                      std::vector<dense::Costs> costs,
                                      std::optional<Term> terminal_cost, const Problem& problem,
                                      std::vector<BoxBounds::Start> starts, dense::Workers workers);

}  // namespace localmdp
