#pragma once

#include <bitset>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// A statement about states that need not have been explored. Its numbers are in the Problem, or
/// among a graph's hints.
struct Promise {
  enum class Kind : std::uint8_t {
    cost_range,
    cost_growth,
    value_range,
    bounds,  ///< On the value of one state.
    like,    ///< On the difference between the values of two states.
    merge,   ///< That two states have one value.
    marginals,
  };
  /// Whose value it speaks of.
  enum class Subject : std::uint8_t { optimum, this_policy, every_policy };
  enum class Standing : std::uint8_t {
    trusted,   ///< On its author's word.
    measured,  ///< On all rows of a table.
    proven,
  };

  Kind kind;
  Subject subject = Subject::optimum;
  Standing standing = Standing::trusted;

  /// Whether it is about single states, and so is one that the probe tests.
  bool is_hint() const { return kind >= Kind::bounds; }
};

/// A set of promises.
class Promises {
 public:
  Promises() = default;
  Promises(std::initializer_list<Promise> promises);

  void add(Promise promise) { bits_.set(place_of(promise)); }
  Promises operator|(const Promises& other) const;
  bool empty() const { return bits_.none(); }
  bool contains(Promise promise) const { return bits_[place_of(promise)]; }
  bool has(Promise::Kind kind) const;
  /// In the order of their kinds.
  std::vector<Promise> list() const;

  template <class Keeps>
  Promises those(Keeps keeps) const {
    Promises kept;
    for (const Promise promise : list()) {
      if (keeps(promise)) kept.add(promise);
    }
    return kept;
  }
  Promises hints() const {
    return those([](Promise promise) { return promise.is_hint(); });
  }
  Promises ranges() const {
    return those([](Promise promise) { return !promise.is_hint(); });
  }

  /// The names of those that are trusted, as Result::trusted has them.
  std::vector<std::string> trusted() const;

 private:
  static constexpr std::size_t kKinds = static_cast<std::size_t>(Promise::Kind::marginals) + 1;
  static constexpr std::size_t kSubjects = 3;
  static constexpr std::size_t kStandings = 3;

  static std::size_t place_of(Promise promise) {
    return (static_cast<std::size_t>(promise.kind) * kSubjects +
            static_cast<std::size_t>(promise.subject)) *
               kStandings +
           static_cast<std::size_t>(promise.standing);
  }

  std::bitset<kKinds * kSubjects * kStandings> bits_;
};

/// The ranges that a model has declared, and the hints that it may give under its criterion.
Promises promises_of(const Model& model);

}  // namespace localmdp
