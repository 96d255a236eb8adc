#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/mdp/model.hpp"

namespace localmdp {

/// A statement about states that need not have been explored. Its numbers are in the Problem,
/// among a graph's hints, or in a CorePromise.
struct Promise {
  enum class Kind : std::uint8_t {
    cost_range,
    cost_growth,
    value_range,
    bounds,  ///< On the value of one state.
    like,    ///< On the difference between the values of two states.
    merge,   ///< That two states have one value.
    marginals,
    lyapunov,  ///< This and the next are about all states outside a core.
    cost_floor,
    instability,  ///< That the average is infinite.
  };
  /// Whose value it speaks of.
  enum class Subject : std::uint8_t { optimum, this_policy, every_policy };
  enum class Standing : std::uint8_t {
    trusted,   ///< On its author's word.
    measured,  ///< On all rows of a table.
    derived,   ///< Proven from the model's formula.
    proven,
  };

  Kind kind;
  Subject subject = Subject::optimum;
  Standing standing = Standing::trusted;

  bool is_range() const { return kind < Kind::bounds; }
  /// Whether it is about single states, and so is one that the probe tests.
  bool is_hint() const { return kind >= Kind::bounds && kind <= Kind::marginals; }
};

/// As a result lists it.
std::string_view to_string(Promise::Kind kind);

/// A set of promises. Of those with one kind and one subject, it keeps the weakest standing.
class Promises {
 public:
  Promises() = default;
  Promises(std::initializer_list<Promise> promises);

  void add(Promise promise);
  Promises operator|(const Promises& other) const;
  bool empty() const { return list().empty(); }
  /// Whether it has one of this kind and this subject, whatever its standing.
  bool contains(Promise promise) const { return standings_.at(place_of(promise)).has_value(); }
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
    return those([](Promise promise) { return promise.is_range(); });
  }

  /// The names of those that are trusted, as Result::trusted has them.
  std::vector<std::string> trusted() const { return names_of(Promise::Standing::trusted); }
  std::vector<std::string> derived() const { return names_of(Promise::Standing::derived); }
  /// Each takes the standing that it has among `known`, if it is among them.
  Promises standing_as(const Promises& known) const;
  /// Lists them in a result.
  template <class Answer>
  void add_to(Answer& answer) const {
    answer.trusted = trusted();
    answer.derived = derived();
  }

 private:
  static constexpr std::size_t kKinds = static_cast<std::size_t>(Promise::Kind::instability) + 1;
  static constexpr std::size_t kSubjects = 3;

  std::vector<std::string> names_of(Promise::Standing standing) const;
  static std::size_t place_of(Promise promise) {
    return static_cast<std::size_t>(promise.kind) * kSubjects +
           static_cast<std::size_t>(promise.subject);
  }

  std::array<std::optional<Promise::Standing>, kKinds * kSubjects> standings_{};
};

/// The ranges that a model has declared, and the hints that it may give under its criterion.
Promises promises_of(const Model& model);

}  // namespace localmdp
