#pragma once

#include <ostream>

#include "localmdp/solver/solver.hpp"

namespace localmdp {

/// A solver for one query that can write a proof of its bounds between any two runs.
/// It must keep its start and all its states.
class CertifyingSolver {
 public:
  CertifyingSolver(Model& model, const Query& query, const SearchTuning& tuning = {})
      : solver_(model, query, tuning) {}

  Solver& solver() { return solver_; }
  /// `facts` are as Derivation::facts.
  void write(std::ostream& out, const std::optional<std::string>& facts = std::nullopt) const;

  /// About what that would take now. The bytes are those of the text.
  Reserve cost_of_writing();

 private:
  void write_trusted(std::ostream& out) const;
  void write_hubs(std::ostream& out) const;
  void write_core(std::ostream& out, const CorePromise& promise) const;
  void write_likes(std::ostream& out) const;
  void write_states(std::ostream& out) const;
  void write_steps(std::ostream& out) const;
  std::size_t listed() const { return solver_.proven().proven_members(); }
  std::string entry_of(const Region::Member& member) const;
  std::string name(StateView state) const;

  Solver solver_;
  Rehearsal rehearsal_;
};

/// As `certify`, for a stream that needs so many times the memory of the text.
Result certify_within(Model& model, const Query& query, const Options& options,
                      std::ostream& certificate, std::size_t copies_in_memory);

}  // namespace localmdp
