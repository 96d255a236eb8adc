#pragma once

#include "localmdp/events/compiled_model.hpp"
#include "localmdp/mdp/query.hpp"
#include "localmdp/options/limits.hpp"
#include "localmdp/solver/box_run.hpp"

namespace localmdp {

/// Thrown where the passes would need so many more bytes than there are.
struct LacksRoom {
  double bytes;
};

/// Thrown where the box is too large for the states that it is known to hold. It cannot pay before
/// the local search has done so much work.
struct NotYet {
  double local_work;
};

/// What a local search takes.
struct StoredArcs {
  double work;  ///< For each state that it explores, as is the next.
  double bytes;
  double work_done;
};

/// The values of one question, on one box and under one set of limits. Its methods throw NoProof
/// where stored arcs would do better, and NotYet, NotClosed, LacksRoom or Stopped.
class BoxSearch {
 public:
  struct Value {
    std::string subject{};  ///< As in Progress.
    std::shared_ptr<const dense::Reached> reached{};
    std::unique_ptr<BoxRun> run{};
    std::optional<Status> finished{};
    std::optional<std::string> advice{};

    Interval bounds() const {
      return run ? run->proven().at_start() : Interval{-kInfinity, kInfinity};
    }
  };

  /// `extremes` are states that lie far out. All must outlive it.
  BoxSearch(CompiledModel& compiled, dense::Space& space, std::vector<Point> extremes,
            StoredArcs stored, Options options);

  CompiledModel& compiled() const { return compiled_; }
  const dense::Space& space() const { return space_; }
  const Options& options() const { return options_; }
  const std::vector<Point>& starts() const { return starts_; }
  /// The most that any of its values has reached.
  std::size_t states() const { return states_; }

  /// Finds the states that a query reaches, and holds the code against its formula among them.
  /// The first query must reach the most, as its states decide whether the box pays.
  std::shared_ptr<const dense::Reached> reach(const Query& query);
  /// Makes a value ready for its first test. It is that of the cost, unless there is a measure.
  void start(Value& value, std::shared_ptr<const dense::Reached> reached,
             const Measure* measure = nullptr);
  /// One more test. The value is finished once it meets the gap, or can get no further.
  void refine(Value& value, const Gap& gap);
  void finish(Value& value, const Gap& gap);
  // The two halves of `refine`, for a caller with a goal of its own.
  void aim_at(Value& value, double width);
  void judge_prospect(Value& value, const Gap& gap,
                      std::optional<double> width = std::nullopt) const;

  /// Returns what `work` does, or the limit that has stopped it.
  Status within_limits(const std::function<Status()>& work) const;
  bool has_room(double bytes) const {
    return limits_.has_room_for(static_cast<std::size_t>(bytes));
  }
  void require_room(double bytes) const;
  void free_panel() { space_.free_panel(); }
  /// Unless there is room for storing the arcs of its states: a clause that says so.
  std::optional<std::string> without_room_for_arcs() const;

 private:
  const Problem& problem() const { return compiled_.model().problem(); }
  double work_of_arcs() const { return stored_.work * static_cast<double>(states_); }
  void judge_search_for_states(std::size_t rounds) const;
  void judge_fill(double states) const;
  void report(std::string_view subject, Interval bounds);
  std::vector<dense::Costs> tabulated(const Draws& draws, double sign) const;
  std::vector<dense::Costs> costs_of(const Measure& measure, const dense::Members& members) const;

  CompiledModel& compiled_;
  dense::Space& space_;
  std::vector<Point> landmarks_;  // Those that lie furthest out, and those near the start.
  StoredArcs stored_;
  Options options_;
  Limits limits_{options_};
  dense::Workers workers_{limits_.threads(0), limits_.enough(),
                          [this](double bytes) { return has_room(bytes); }};
  std::vector<Point> starts_;
  std::vector<dense::Costs> costs_;
  std::size_t states_ = 0;
  bool starts_anew_ = true;
};

/// The start, or each state of a spread one.
std::vector<Point> start_points(const CompiledModel& compiled);
/// "1.2 GB"
std::string bytes_text(double bytes);

}  // namespace localmdp
