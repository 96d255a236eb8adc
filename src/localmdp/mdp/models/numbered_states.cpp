#include "localmdp/mdp/models/numbered_states.hpp"

#include "localmdp/mdp/typed_model.hpp"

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
  contract_.enforce(state, one_, 0, out);
}

void NumberedStates::expand_batch(std::span<const StateView> states, Batch& out,
                                  const Enough& /*enough*/) {
  while (out.size() < states.size() && !out.is_full()) add_state(states[out.size()], out);
  contract_.enforce(states, out, true);
}

}  // namespace localmdp
