#pragma once

#include <memory>
#include <set>
#include <utility>

#include "localmdp/formula/assumptions.hpp"
#include "localmdp/prover/z3.hpp"

namespace localmdp {

/// A formula, and what has been refuted in it.
struct Workspace {
  Formula formula;
  Algebra algebra{formula};
  std::set<std::pair<Term, Term>> refuted;
};

/// The answer to whether there is a state with some property.
struct Finding {
  enum class Kind : std::uint8_t { none, some, unknown };
  Kind kind = Kind::none;
  /// If it is not known whether there is one, this is empty or only comes near.
  Point point{};

  /// Only this proves anything.
  bool is_none() const { return kind == Kind::none; }
};

/// Puts questions about all states to Z3.
class Prover {
 public:
  /// Z3 takes about a second for a few million steps.
  static constexpr std::size_t kEffort = 8'000'000;

  /// `heed` is called often, and throws once the work is to end.
  Prover(Workspace& workspace, std::function<void()> heed, std::size_t effort = kEffort)
      : workspace_(workspace), heed_(std::move(heed)), effort_(effort) {}

  Formula& formula() const { return workspace_.formula; }
  void heed() const { heed_(); }
  /// Calls `trace`, which then heeds as this does.
  template <class Trace>
  auto heeding(Trace trace) const {
    const auto restore = [before = std::exchange(formula().heed, heed_)](Formula* own) {
      own->heed = before;
    };
    const std::unique_ptr<Formula, decltype(restore)> guard(&formula(), restore);
    return trace();
  }

  /// Whole values of the first variables at which both hold, however doubles round. Small ones come
  /// first. `topic` names the question.
  Finding find(std::string_view topic, Term given, Term wanted, std::size_t variables);
  /// As `linearised`, wherever `given` holds.
  Term linearised(Term given, Term term);

  /// Gets each script that Z3 has refuted.
  std::function<void(std::string_view topic, const std::string& script)> on_proof;
  std::function<void(std::string_view)> log;

 private:
  Finding ask(std::string_view topic, Term condition, std::size_t variables);

  Workspace& workspace_;
  std::function<void()> heed_;
  std::size_t effort_;
  std::map<Term, Assumptions> assumptions_;
  Z3 z3_{heed_};
};

}  // namespace localmdp
