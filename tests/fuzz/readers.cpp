#include "fuzz/readers.hpp"

#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "localmdp/io/formats/cassandra_parser.hpp"
#include "localmdp/io/formats/model_file.hpp"
#include "localmdp/io/formats/policy_file.hpp"
#include "localmdp/io/formats/start_file.hpp"
#include "localmdp/io/instance.hpp"
#include "localmdp/localmdp.hpp"
#include "localmdp/programs/protocol.hpp"
#include "localmdp/text/yaml.hpp"

namespace localmdp::test {
namespace {

std::unique_ptr<Model> model_of(ModelFile file) {
  return make_table_model(std::move(file.table), {.alpha = 0.9},
                          file.sense.value_or(Sense::minimize), file.start);
}

std::unique_ptr<Model> new_machine() {
  return model_of(read_transition_list(
      {"machine",
       "state,control,next,probability,cost\ngood,run,good,0.8,0\ngood,run,worn,0.2,0\n"
       "worn,run,worn,0.6,1\nworn,run,broken,0.4,1\nworn,service,good,1,3\nbroken,replace,good,1,"
       "10"},
      {}));
}

Model& machine() {
  static const auto model = new_machine();
  return *model;
}

void try_bound(Model& model, const Query& query = Optimal{}) {
  const Interval bounds = bound(model, query, {.max_states = 5}).bounds;
  if (!(bounds.lower <= bounds.upper)) throw std::logic_error("the bounds cross");
}

void feed_yaml(const TextFile& file) {
  const auto source = std::make_shared<ConfigNode::Source>(ConfigNode::Source{file.name, {}});
  const ConfigNode root = parse_yaml(file.text, {source, 1});
  root.canonical_text();
  if (root.find("path") == nullptr) try_bound(*build_instance(root));  // No file is to be opened.
}

/// A few bytes can describe a valid model that takes minutes to build. Those are only parsed.
void feed_cassandra(const TextFile& file) {
  const cassandra::Document document = cassandra::parse(file, {});
  if (document.states.count > 100 || document.actions.count > 20) return;
  try_bound(*model_of(read_cassandra(file, {.sense = Sense::minimize})));
}

void feed_start(const TextFile& file) {
  const auto model = new_machine();
  read_start_chances(*model, file, {});
  try_bound(*model);
}

void feed_protocol(const std::string& bytes) {
  if (bytes.starts_with('(')) {
    protocol::read_python_state(bytes);
  } else if (bytes.starts_with(R"({"mix")") || bytes.starts_with('"')) {
    protocol::read_choice(bytes);
  } else if (bytes.starts_with('{')) {
    protocol::read_state(protocol::read_header(bytes).start);
  } else {
    StateTable controls;
    Transitions out;
    protocol::read_answer(bytes, controls, protocol::Hints::kept, out);
  }
}

/// Whatever the checker accepts must be true: here J*(good) = 270/59.
void feed_certificate(const TextFile& file) {
  const Verification result = verify(machine(), file.text);
  if (result.fault) throw Error(*result.fault);
  if (result.claim.kind == Claim::Kind::optimal && !result.claim.bounds.contains(270.0 / 59)) {
    throw std::logic_error("a false claim was accepted");
  }
}

}  // namespace

bool feed(std::string_view reader, const std::string& bytes) {
  try {
    if (reader == "protocol") return feed_protocol(bytes), true;
    const TextFile file = decode_text("input", bytes);
    if (reader == "yaml") feed_yaml(file);
    if (reader == "csv") try_bound(*model_of(read_transition_list(file, {})));
    if (reader == "mdp") feed_cassandra(file);
    if (reader == "drn") try_bound(*model_of(read_drn(file, {.sense = Sense::minimize})));
    if (reader == "policy") try_bound(machine(), read_policy(machine(), file, {}));
    if (reader == "start") feed_start(file);
    if (reader == "certificate") feed_certificate(file);
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace localmdp::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* reader = std::getenv("LOCALMDP_FUZZ_READER");
  localmdp::test::feed(reader, {data, data + size});
  return 0;
}
