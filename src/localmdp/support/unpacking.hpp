#pragma once

#include <tuple>
#include <type_traits>
#include <utility>

// A structured binding must name every member of a plain struct, so a new member would break it.
// A result therefore lists, as `kUnpacked`, the members that a binding gets. That list never grows.
namespace localmdp {

template <class Struct>
concept Unpackable =
    std::is_same_v<Struct, std::remove_cv_t<Struct>> && requires { Struct::kUnpacked; };

template <std::size_t kIndex, class Struct>
  requires Unpackable<std::remove_cvref_t<Struct>>
constexpr auto&& get(Struct&& result) {
  return std::forward<Struct>(result).*std::get<kIndex>(std::remove_cvref_t<Struct>::kUnpacked);
}

}  // namespace localmdp

// NOLINTBEGIN(bugprone-std-namespace-modification): the concept admits only our own types.
template <localmdp::Unpackable Struct>
struct std::tuple_size<Struct> : std::tuple_size<decltype(Struct::kUnpacked)> {};

template <std::size_t kIndex, localmdp::Unpackable Struct>
struct std::tuple_element<kIndex, Struct>
    : std::remove_reference<decltype(localmdp::get<kIndex>(std::declval<Struct&>()))> {};
// NOLINTEND(bugprone-std-namespace-modification)
