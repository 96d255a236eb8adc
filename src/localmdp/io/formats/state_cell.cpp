#include "localmdp/io/formats/state_cell.hpp"

#include <algorithm>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/programs/protocol.hpp"
#include "localmdp/text/json.hpp"

namespace localmdp {

std::vector<StateKey> readings(Model& model, std::string_view cell) {
  std::vector<std::string> spellings{std::string(cell)};
  // A model that lists its states knows which one is meant. Others may take any name for a state.
  if (traits_of(model).origin != Origin::table) {
    if (auto python = protocol::read_python_state(cell)) spellings.push_back(std::move(*python));
    spellings.push_back(json_string(cell));
  }
  std::vector<StateKey> keys;
  std::optional<std::string> first_fault;
  for (const std::string& spelling : spellings) {
    try {
      StateKey key = model.parse_state(spelling);
      if (std::ranges::find(keys, key) == keys.end()) keys.push_back(std::move(key));
    } catch (const Error& error) {
      first_fault = first_fault.value_or(error.what());
    }
  }
  if (keys.empty()) throw Error(*first_fault);
  return keys;
}

}  // namespace localmdp
