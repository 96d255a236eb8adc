#pragma once

#include <cstddef>
#include <future>

namespace localmdp {

/// Runs both, at once if that `pays` and a thread can be had. They must share nothing that they
/// change, so that the result does not depend on it.
template <class First, class Second>
void side_by_side(bool pays, First first, Second second) {
  std::future<void> other =
      std::async(pays ? std::launch::async | std::launch::deferred : std::launch::deferred, second);
  first();
  other.get();
}

/// The same for `work(half, first, end)` on the two halves of 0 .. count - 1.
template <class Work>
void in_halves(bool pays, std::size_t count, Work work) {
  side_by_side(pays, [&] { work(0U, 0, count / 2); }, [&] { work(1U, count / 2, count); });
}

}  // namespace localmdp
