#pragma once

#include "localmdp/prover/traced.hpp"

namespace localmdp {

/// Tells, without tracing, whether a process seems to have no last state. It asks the user's code
/// about a few states far beyond the frontier, and looks whether they lead further still.
class FarLook {
 public:
  /// Whose steps count.
  enum class Under : std::uint8_t { some_control, every_control };

  explicit FarLook(Model& model) : model_(model) {}

  /// `policy` may be null. A way that has shown an end to it once is not tried again.
  bool shows_no_end(std::span<const StateView> frontier, const Policy* policy, Under under);

 private:
  bool goes_on(Point point, const Point& direction, const Policy* policy, Under under);
  bool leads_further(const Process& process, const Point& point, const Point& direction,
                     Under under) const;

  Model& model_;
  Point start_;
  std::set<std::tuple<Point, std::string, Under>> ended_;
};

}  // namespace localmdp
