#pragma once

#include <memory>
#include <type_traits>

#include "localmdp/mdp/query.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

class BoxSearch;

/// What a question would do on a box.
struct BoxUses {
  /// The box is to hold what this reaches.
  Query scouted = Optimal{};
  /// It finds so many values in all, and holds at most two at a time. With none, it needs stored
  /// arcs.
  std::size_t values = 0;
  bool has_table = false;
};

/// Stands between a question and its model. It counts the work of the local search, and has the
/// question asked over a box once that looks quicker.
class BoxChoice {
 public:
  /// The question's time counts from here. Throws Error if a box is asked for, and there is none.
  BoxChoice(Model& model, BoxUses uses, const Options& options);
  ~BoxChoice();

  /// `on_box(search)` and `locally(model, options)` each answer the question.
  template <class AskOnBox, class AskLocally>
  auto answer(AskOnBox on_box, AskLocally locally) {
    std::invoke_result_t<AskLocally, Model&, const Options&> of_box;
    auto local = of_box;
    const bool is_of_box = ask(
        [&](BoxSearch& search) { return (of_box = on_box(search)).status; },
        [&](Model& model, const Options& left) { return (local = locally(model, left)).status; });
    auto answer = std::move(is_of_box ? of_box : local);
    complete(answer.seconds, answer.advice, answer.status);
    return answer;
  }

 private:
  class Parts;
  using OnBox = std::function<Status(BoxSearch&)>;
  using Locally = std::function<Status(Model&, const Options&)>;

  /// Returns whether the last answer of the box counts, and not that of the local search.
  bool ask(const OnBox& on_box, const Locally& locally);
  void complete(double& seconds, std::optional<std::string>& advice, Status status) const;

  std::unique_ptr<Parts> parts_;
};

template <class OnBox, class Locally>
auto on_box_or_locally(Model& model, BoxUses uses, const Options& options, OnBox on_box,
                       Locally locally) {
  return BoxChoice(model, std::move(uses), options).answer(on_box, locally);
}

/// For a question that needs them. It throws an Error early if they are all needed, and will not
/// fit.
template <class Locally>
auto with_stored_arcs(Model& model, Query scouted, const Options& options, Locally locally) {
  return on_box_or_locally(
      model, {std::move(scouted)}, options,
      [](BoxSearch&) { return decltype(locally(model, options))(); }, locally);
}

}  // namespace localmdp
