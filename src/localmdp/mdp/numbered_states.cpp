#include "localmdp/mdp/numbered_states.hpp"

#include <fmt/core.h>

#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {

void NumberedStates::add_state(StateView state, Batch& out) const {
  const std::uint32_t number = StateCodec<std::uint32_t>::decode(state);
  if (number >= state_count()) throw Error("this key is not one of the model's states");
  add_rows(number, out);
  out.end_state();
}

void NumberedStates::expand(StateView state, Transitions& out) {
  one_.clear();
  add_state(state, one_);
  one_.copy_answer(0, out);
  if (const auto fault = contract_.enforce(state, out))
    throw Error(fmt::format("state {}: {}", quote(state_name(state)), *fault));
}

void NumberedStates::expand_batch(std::span<const StateView> states, Batch& out,
                                  const Enough& enough) {
  while (out.size() < states.size() && !out.is_full()) add_state(states[out.size()], out);
  if (contract_.accepts(out)) return;
  out.clear();  // One by one, what is amiss is mended, or named.
  CheckedModel::expand_batch(states, out, enough);
}

}  // namespace localmdp
