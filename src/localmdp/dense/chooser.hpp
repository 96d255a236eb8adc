#pragma once

#include "localmdp/dense/members.hpp"
#include "localmdp/dense/workers.hpp"
#include "localmdp/events/compiled_model.hpp"
#include "localmdp/mdp/policies/selector.hpp"

namespace localmdp::dense {

/// Takes from the states of a box the controls that a query does not leave them. It asks a policy
/// about its first states. If more follow, it computes the policy's formula, and asks about a
/// sample.
class Chooser {
 public:
  /// A state, and the controls of the formula that it allows.
  struct Offer {
    Point state;
    std::vector<std::size_t> controls;
  };

  /// It asks about at least so many states. Throws NoProof for a query that goes by step.
  Chooser(CompiledModel& compiled, const Query& query, std::size_t asked_first);

  bool leaves_all() const { return std::holds_alternative<Optimal>(selector_.query()); }
  /// What each takes, by the formula's numbers of the controls. Throws what the policy throws, and
  /// NoProof if it leaves a choice open.
  std::vector<Selection> ask(std::span<const Offer> offers);
  /// As ReachPlan::on_round. `require_room` gets the bytes that a mix is about to take.
  void narrow(const Layout& layout, Members& members, const Bits& fresh, const Workers& workers,
              const std::function<void(double)>& require_room);

 private:
  /// A state that the policy is to be asked about, and what its formula has taken there, if any.
  struct Question {
    std::size_t place;
    Selection expected;
  };

  void trace();
  void compute(const Layout& layout, Layout::Group group, Lanes lanes, Members& members,
               BlockProgram::Registers& registers, std::vector<Question>& questions) const;
  void settle(const Layout& layout, std::span<const Question> questions, Members& members,
              const std::function<void(double)>& require_room);

  CompiledModel& compiled_;
  Selector selector_;
  std::size_t asked_first_;
  bool has_traced_ = false;
  std::optional<BlockProgram> shares_;  // Its last output says where it has no answer.
};

}  // namespace localmdp::dense
