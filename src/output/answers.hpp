#pragma once

#include <filesystem>
#include <string>

#include <nlohmann/json.hpp>

#include "localmdp/localmdp.hpp"
#include "localmdp/options/option_table.hpp"

// Each question's answer as JSON and in words. docs/reference/questions.md lists the keys.
namespace localmdp {

using Json = nlohmann::ordered_json;

/// Each part of its words is lines with a line break between them, and may be empty.
struct Report {
  Json json;
  std::string opening;
  std::vector<std::string> details{};  ///< Figures that a notebook shows as tables.
  std::string closing{};

  std::string text() const;
};

Report report(const Model& model, const Query& query, const Result& result);
/// `within` is the share that `compare_within` was asked about.
Report report(const Model& model, const Query& query, const Comparison& result,
              std::optional<double> within);
Report report(const Model& model, const Decision& decision);
Report report(const Model& model, const Ranking& ranking);
Report report(const Model& model, const Solution& solution);
/// `sees_more` says that the optimum needs more of the state than a policy sees.
Report report(const Model& model, const Policy& policy, const Improvement& result,
              bool sees_more = false);
Report report(const Model& model, const Step& step);
Report report(const Model& model, const Verification& result, Spelling spelling = Spelling::flag);

/// Two names of measures.
using Quotient = std::pair<std::string, std::string>;
Report report(const Model& model, const Policy& policy, const Measurement& result,
              std::span<const Quotient> quotients = {});
Report report(const Model& model, const Policy& policy, const Distribution& result,
              std::span<const double> quantiles = {});
Report report(const Model& model, const Policy& policy, const Simulation& result);
/// Without `shows_table`, it is as the answer of `bound`.
Report report(const Model& model, const ConstrainedSolution& result, bool shows_table);
Report report(const Model& model, const Policy& policy, const ConstrainedComparison& result,
              std::optional<double> within);

void write_csv(std::ostream& out, const Measurement& result);
void write_csv(std::ostream& out, const Distribution& result);
/// Files that can be read as policies. Throws Error for a name that would not read back.
void write_csv(std::ostream& out, const Model& model, const std::vector<TableRow>& table);
void write_csv(std::ostream& out, const Model& model, const std::vector<Change>& changes);
void write_csv(std::ostream& out, const Model& model, const std::vector<MixedRow>& table);

/// "policy", "control" or "optimal", and that with the name.
std::string kind_of(const Query& query);
std::string title_of(const Query& query);

Json state_json(const Model& model, StateView state);
/// One control's name, or a policy program's answer for a mix. Empty for an empty one.
std::string mix_text(const Mix& mix);

/// Each as a file of its own. It makes the folder if need be.
void write_scripts(const Verification& result, const std::filesystem::path& folder);

}  // namespace localmdp
