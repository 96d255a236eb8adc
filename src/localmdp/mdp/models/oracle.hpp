#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "localmdp/mdp/models/contract.hpp"
#include "localmdp/mdp/promises/promise.hpp"

namespace localmdp {

inline constexpr std::string_view kDoNotDraw =
    "It must not draw at random: list every outcome with its chance, as in [(0.3, state), (0.7, "
    "other state)], and give the expected cost";

/// Who answers for a model, and so how much of what it says has to be believed.
enum class Origin : std::uint8_t {
  user,
  built_in,
  table,  ///< A file or arrays.
};

/// What the library knows of a model beside its Problem.
struct ModelTraits {
  Origin origin = Origin::user;
  /// If its keys are the bytes of 32-bit numbers below a known count, that count; else 0.
  std::size_t state_count = 0;
  /// The first so many of those are the user's. A view may add states of its own.
  std::size_t listed_states = 0;
  /// For how many states it likes to be asked at once, if those are many; else 0.
  std::size_t batch_states = 0;
  /// Whether a control's number is its place in one list for all states.
  bool has_list_of_controls = false;
  /// Whether its value is the chance of reaching a target.
  bool is_a_chance = false;
  /// What its author should do if it gives two answers for one state.
  std::string_view remedy_for_two_answers = kDoNotDraw;
  /// The promises that have been proven from its formula.
  Promises derived{};
  /// Whether a question has already seen to it that its formula may answer in place of its code.
  bool is_watched = false;
};

/// Whether more questions may follow a call of `confirm_answers`.
enum class Then : std::uint8_t { go_on, finish };

/// The library's one way to ask a model. Every answer has passed the Contract.
class Oracle {
 public:
  virtual ~Oracle() = default;

  virtual ModelTraits traits() const { return {}; }

  /// Adds the state's controls to `out`, which is empty. Throws an Error that names the state if
  /// its transitions are bad.
  virtual void expand(StateView state, Transitions& out) = 0;
  /// Adds to `out`, which is empty, the answers for the first of these states, and for more until
  /// it is full or there are enough.
  virtual void expand_batch(std::span<const StateView> states, Batch& out,
                            const Enough& enough) = 0;

  /// Throws Error if, by what it knows now, its earlier answers cannot be relied on.
  /// Returns false if, at the finish, it cannot tell.
  virtual bool confirm_answers(Then /*then*/) { return true; }
  /// Whether it can be asked for this state once more, without a long wait.
  virtual bool will_answer(StateView /*state*/) { return true; }
  /// Whether two different keys may stand for one state that the model has built twice.
  virtual bool may_be_copies(StateView /*one*/, StateView /*other*/) const { return false; }
  /// The keys to which other spellings of the state's name are parsed.
  virtual std::vector<StateKey> aliases(StateView /*state*/) { return {}; }

  /// Replaces `out` by the state's controls.
  void ask(StateView state, Transitions& out) {
    out.clear();
    expand(state, out);
  }
};

/// A model that checks its own answers, and so is its own oracle.
class CheckedModel : public Model, public Oracle {
 public:
  void expand(StateView state, Transitions& out) override = 0;
  /// It calls `expand` for each state.
  void expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) override;

 protected:
  using Model::Model;

 private:
  Transitions scratch_;
};

/// Marks a model of this library, whose hints are proven in the manual.
class BuiltIn {
 public:
  virtual ~BuiltIn() = default;
};

/// A CheckedModel itself, or an adapter that checks any other model. The model must outlive it.
std::shared_ptr<Oracle> oracle_of(Model& model);
ModelTraits traits_of(const Model& model);

}  // namespace localmdp
