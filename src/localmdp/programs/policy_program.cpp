#include "localmdp/programs/policy_program.hpp"

#include <utility>

#include "localmdp/programs/dialogue.hpp"
#include "localmdp/programs/protocol.hpp"
#include "localmdp/text/json.hpp"

namespace localmdp {
namespace {

Mix read_policy_line(std::string_view line) {
  try {
    return protocol::read_choice(line);
  } catch (const Error& error) {
    if (nlohmann::json::accept(line)) throw;
    throw Error(
        std::string(error.what()) +
        R"(; answer in JSON, such as "admit" with its quotes, and print diagnostics to standard error)");
  }
}

class ProgramRule final : public Rule {
 public:
  ProgramRule(const Model& model, std::unique_ptr<ChildProcess> program, Warn warn)
      : model_(model),
        dialogue_(std::move(program), read_policy_line, "", warn),
        warn_(std::move(warn)) {}

  Mix choose(StateView state) override {
    Mix mix;
    dialogue_.answer(question(state), [&](std::string_view line) {
      mix = read_policy_line(line);
      const auto fault = mix.empty() ? std::nullopt : mix_fault(mix);
      if (!fault) return;
      if (!warn_ || !rescale(mix)) throw Error(*fault);
      if (!std::exchange(warned_, true))
        warn_("policy program: " + *fault + "; rescaled to 1, here and in any such state");
    });
    return mix;
  }

  void choose_batch(Choices& choices, std::span<const std::size_t> asked) override {
    std::vector<std::string> questions;
    questions.reserve(asked.size());
    for (const std::size_t k : asked) questions.push_back(question(choices.state(k)));
    dialogue_.announce(std::vector<std::string_view>(questions.begin(), questions.end()));
    Rule::choose_batch(choices, asked);
  }

  bool confirm_answers(Then then) override { return dialogue_.confirm(then); }

  bool will_answer(StateView state) override { return dialogue_.will_answer(question(state)); }

 private:
  std::string question(StateView state) const {
    const std::string name = model_.state_name(state);
    return model_.state_names_are_json() ? name : json_string(name);
  }

  const Model& model_;
  Dialogue dialogue_;
  Warn warn_;
  bool warned_ = false;
};

}  // namespace

std::shared_ptr<Rule> make_program_rule(const Model& model, std::unique_ptr<ChildProcess> program,
                                        Warn warn) {
  return std::make_shared<ProgramRule>(model, std::move(program), std::move(warn));
}

}  // namespace localmdp
