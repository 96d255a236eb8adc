#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/programs/child_process.hpp"

namespace localmdp {

/// Where to look for Z3 unless LOCALMDP_Z3 names it, and before the PATH. It may return nothing.
void look_for_z3_with(std::function<std::string()> find);

/// The program Z3, which is spoken to in SMT-LIB. Each call throws NoProof if it is missing or
/// dies.
class Z3 {
 public:
  enum class Answer : std::uint8_t { unsat, sat, unknown };

  /// `while_waiting` is called every few milliseconds, and may throw.
  explicit Z3(std::function<void()> while_waiting);
  Z3(const Z3&) = delete;
  Z3& operator=(const Z3&) = delete;
  ~Z3();

  /// `effort` limits the steps that it counts, so that its answer does not depend on the clock.
  Answer check(const std::string& script, std::size_t effort);
  struct Value {
    double about = 0;
    bool is_whole = true;
  };
  /// After `sat`: those of these constants.
  std::vector<Value> values_of(const std::vector<std::string>& names);

 private:
  Answer answer_to(const std::string& script, std::size_t effort);
  /// The lines that answer all that has been sent. There are none if they take too long.
  std::vector<std::string> answers_within(double seconds);
  void stop();

  std::function<void()> while_waiting_;
  std::optional<ChildProcess> process_;
};

}  // namespace localmdp
