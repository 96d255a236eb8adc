#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

namespace localmdp {

/// Someone else's array by state, control and event, read in place. Along an axis where it is the
/// same for all, its stride is 0.
struct Strided {
  enum class Kind : std::uint8_t { whole, real, mask };  ///< int64, double or one byte.

  const char* data = nullptr;
  Kind kind = Kind::real;
  std::ptrdiff_t by_state = 0;  ///< In bytes, as are the next two.
  std::ptrdiff_t by_control = 0;
  std::ptrdiff_t by_event = 0;

  const char* at(std::size_t state, std::size_t control, std::size_t event = 0) const {
    return data + static_cast<std::ptrdiff_t>(state) * by_state +
           static_cast<std::ptrdiff_t>(control) * by_control +
           static_cast<std::ptrdiff_t>(event) * by_event;
  }

  template <class Item>
  static Item load(const char* place) {
    Item item;
    std::memcpy(&item, place, sizeof item);
    return item;
  }

  double real(const char* place) const {
    return kind == Kind::real ? load<double>(place)
                              : static_cast<double>(load<std::int64_t>(place));
  }

  /// Without rounding.
  long double exact(const char* place) const {
    return kind == Kind::real ? load<double>(place)
                              : static_cast<long double>(load<std::int64_t>(place));
  }

  /// The least int64, which is no coordinate, for a number that is not whole.
  std::int64_t whole(const char* place) const {
    if (kind == Kind::whole) return load<std::int64_t>(place);
    const auto number = load<double>(place);
    const auto cut = number > -0x1p62 && number < 0x1p62 ? static_cast<std::int64_t>(number) : 0;
    return static_cast<double>(cut) == number ? cut : INT64_MIN;
  }
};

/// What an event model's functions have returned for some states, some controls and all events.
struct Outcomes {
  std::vector<Strided> next;  ///< By coordinate.
  Strided cost;
  Strided chances;
  Strided allowed;    ///< Without data if all controls are.
  Strided cost_rate;  ///< Without data if it is 0.
  std::shared_ptr<void> owner;
};

}  // namespace localmdp
