#pragma once

#include <optional>
#include <string>

#include "localmdp/formula/evaluator.hpp"
#include "localmdp/formula/term.hpp"

namespace localmdp {

/// Where a function has no valid answer, or was not followed.
struct Fault {
  Term where;
  std::string cause;
};

struct Move {
  Term chance;  ///< Or the rate.
  std::vector<Term> next;
};

/// A model, as its functions have written it. Numbers may be infinite or undefined.
struct ModelTrace {
  struct Control {
    std::string name;
    Term allowed;
    Term cost;
    std::vector<Move> moves;
    std::vector<Term> costs_of_moves{};  ///< It may be empty.
  };
  std::size_t coordinates = 0;
  std::vector<Control> controls;
  std::vector<Fault> faults{};
  std::optional<Term> terminal_cost{};
  std::vector<Term> paths{};  ///< Where the code has taken each of its ways.
};

struct PolicyTrace {
  std::vector<Term> shares;  ///< By the model's control. All are 0 where it does not cover a state.
  std::vector<Fault> faults{};
  std::vector<Term> paths{};
};

/// What a model, or a policy on it, may do at every state. Costs are costs, and not rewards.
/// Wherever there is no fault, some option is allowed, and each that is has valid numbers.
struct Process {
  struct Option {
    std::string name;  ///< It is empty for the one that stays where there is no control.
    Term allowed;
    Term cost;
    Term total;  ///< What its chances are divided by. It is 1 under rates.
    std::vector<Move> moves;
  };
  Formula* formula;
  std::size_t coordinates;
  bool rates;
  std::vector<Option> options;  ///< The last is the one that stays.
  std::vector<Fault> faults;
  std::optional<Term> terminal_cost;  ///< It is 0 where there is no control.
  /// Of the model's code, or of the policy's. Those with the same answer show in no other term.
  std::vector<Term> paths;

  std::vector<Term> state() const { return formula->variables(coordinates); }
  Term fails() const;
  /// Why it has no valid answer at this state.
  std::string fault_at(std::span<const std::int64_t> point) const;
  /// All of them, in an order that tells processes apart.
  std::vector<Term> terms() const;
};

Process process_of(Formula& formula, const ModelTrace& trace, bool rates, bool has_rewards);
/// The first that covers a state decides.
PolicyTrace followed_by(const PolicyTrace& first, const PolicyTrace& second);
/// With `is_open`, any control may be taken where the policy does not cover a state.
Process process_under(const Process& model, const PolicyTrace& policy, bool is_open);

/// Computes what a process does at one state after another.
class Stepper {
 public:
  struct Arc {
    double chance;  ///< Above 0, and not yet divided by the total.
    std::span<const std::int64_t> next;
  };
  struct Row {
    std::size_t option;
    double cost;
    double doubt;  ///< As Evaluator::doubt, of the cost.
    double total;
    std::span<const Arc> arcs;
  };

  explicit Stepper(const Process& process);

  /// The options that are allowed; none at a fault. They are valid until the next call.
  std::span<const Row> at(std::span<const std::int64_t> point);
  /// Of the last call.
  bool has_stayed_small() const { return evaluator_.has_stayed_small(); }

 private:
  const Process& process_;
  Evaluator evaluator_;
  std::vector<Row> rows_;
  std::vector<Arc> arcs_;
  Point points_;
};

}  // namespace localmdp
