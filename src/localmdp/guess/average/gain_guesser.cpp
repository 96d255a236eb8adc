#include "localmdp/guess/average/gain_guesser.hpp"

#include <algorithm>
#include <cmath>

namespace localmdp {

/// What one solve has found of the model.
struct GainGuesser::Solved {
  Solved(const JumpModel& model, LinearSystem& system, const Limits& limits)
      : predecessors(model),
        parts(find_parts(model, predecessors, limits.enough())),
        quotient_solver(parts.quotient, system),
        order(quotient_solver.order()),
        recurrent(parts.quotient.size()) {}

  Predecessors predecessors;
  Parts parts;
  QuotientSolver quotient_solver;
  std::vector<Node> order;
  std::vector<std::vector<Node>> recurrent;  // By part: the class in which its policy stays.
};

GainProof GainGuesser::guess(const Request& request) {
  constexpr int kMostLinkRounds = 4;
  const double before = at_start();
  catch_up(request.members);
  policies_ = 0;
  choose_detours();
  for (int round = 1;; ++round) {
    GainProof proof = solve_in_passes(request);
    // More states can do worse only by links that were chosen on a poor guess.
    const bool is_worse = kOutward[side()] * (at_start() - before) > error_;
    const int rounds = request.is_thorough || is_worse ? kMostLinkRounds : 1;
    if (round >= rounds || !choose_detours()) return proof;
  }
}

bool GainGuesser::choose_detours() {
  return aim_ != Aim::estimate &&
         detours_.choose(region_, side(), Hub::of(region_, side(), level_), gain_, bias_);
}

GainProof GainGuesser::solve_in_passes(const Request& request) {
  for (bool may_raise_level = true;; may_raise_level = false) {
    error_ = 0;
    const bool is_opposed =
        aim_ == Aim::upper && (region_.leaves_controls_open() || detours_.hub() != nullptr);
    const bool is_game = is_opposed && !std::holds_alternative<Policy>(region_.query());
    const bool is_for_every_row = is_opposed || aim_ == Aim::lower;
    if (is_game) solve(Pass::best, false, request);
    const Pass last = is_game ? Pass::chosen : is_for_every_row ? Pass::every : Pass::best;
    if (std::optional proof = solve(last, may_raise_level, request)) return std::move(*proof);
    choose_detours();
  }
}

/// A higher level raises the tolls, so it is kept just beyond the gain. Returns whether it was
/// short of that.
bool GainGuesser::raise_level(const Solved& solved, std::span<const double> stops) {
  constexpr double kRoom = 0.25;
  if (detours_.hub() == nullptr || !detours_.hub()->promise().lyapunov) return false;
  // A hub that is left for good has at most the greatest of the other gains.
  const Node own = solved.parts.part_of[model_.hub];
  double gain = -kInfinity;
  for (Node part = 0; part < stops.size(); ++part) {
    if (!solved.recurrent[part].empty() && (part == own || solved.recurrent[own].empty()))
      gain = std::max(gain, stops[part]);
  }
  if (std::isinf(gain) || gain <= sign() * level_) return false;
  level_ = sign() * (gain + kRoom * (1 + std::abs(gain)));
  return true;
}

void GainGuesser::start_from(const GainGuesser& other) {
  gain_ = other.gain_;
  bias_ = other.bias_;
  rows_ = other.rows_;
  system_.learn_from(other.system_);
}

void GainGuesser::start_from(const GainProof& proof) {
  rows_.assign(proof.rows.begin(), proof.rows.end());
  gain_.clear();
  bias_.clear();
  for (const Region::Member& member : region_.members()) {
    gain_.push_back(proof.gain[member.state]);
    bias_.push_back(proof.bias[member.state]);
  }
}

/// A new member starts with the values of one that leads to it, and with its control if it has
/// that.
void GainGuesser::catch_up(std::size_t members) {
  const std::size_t known = rows_.size();
  gain_.resize(members);
  bias_.resize(members);
  rows_.resize(members, JumpModel::kNone);
  for (std::size_t i = 0; i < members && known < members; ++i) {
    const Region::Member& member = region_.members()[i];
    if (rows_[i] == JumpModel::kNone) rows_[i] = member.first_row;
    region_.for_each_successor(member, [&](StateId next) {
      if (!region_.contains(next) || region_.member_of(next) >= members ||
          rows_[region_.member_of(next)] != JumpModel::kNone)
        return;
      const Index heir = region_.member_of(next);
      gain_[heir] = gain_[i];
      bias_[heir] = bias_[i];
      Index& row = rows_[heir] = region_.members()[heir].end_row - 1;
      while (row > region_.members()[heir].first_row &&
             region_.rows()[row].control != region_.rows()[rows_[i]].control)
        --row;
    });
  }
}

void GainGuesser::build_model(std::size_t members) {
  const bool is_bound = aim_ != Aim::estimate;
  model_ = {};
  model_ = jump_model_of(
      region_, {members, sign(), is_bound ? kOutward[side()] : 0, is_bound ? &detours_ : nullptr,
                pass_ == Pass::chosen ? rows_ : std::span<const Index>()});
  model_bias_.assign(model_.size() - 1, 0);
  model_rows_.assign(model_.first_row.begin(), model_.first_row.end() - 2);
  for (Node node = 0; node < members; ++node) {
    model_bias_[node] = sign() * bias_[node];
    if (pass_ != Pass::chosen) model_rows_[node] += rows_[node] - region_.members()[node].first_row;
  }
}

std::optional<GainProof> GainGuesser::solve(Pass pass, bool may_raise_level,
                                            const Request& request) {
  const bool is_bound = aim_ != Aim::estimate;
  pass_ = pass;
  build_model(request.members);
  const Padding padding{!is_bound        ? 0.0
                        : is_universal() ? -1
                                         : 1,
                        8 * relative_margin(region_.graph().longest_row())};
  Solved solved(model_, system_, request.limits);
  std::vector<double> stops = solve_components(solved, padding, request);

  for (Node node = 0; node < rows_.size(); ++node) bias_[node] = sign() * model_bias_[node];
  if (may_raise_level && raise_level(solved, stops)) return std::nullopt;

  GainProof proof;
  proof.links = detours_.links();
  proof.bias.resize(region_.state_count());
  for (Node node = 0; node < rows_.size(); ++node)
    proof.bias[region_.members()[node].state] = bias_[node];
  const Hub* hub = detours_.hub();
  const Node at_hub = hub != nullptr ? solved.parts.part_of[model_.hub] : 0;
  if (hub != nullptr) {
    // Until the ranks are known, this one says which members the hub's bias follows from.
    proof.hub = {.level = hub->level(), .rank = 1};
    proof.rank.resize(region_.state_count());
    for (Node node = 0; node < rows_.size(); ++node)
      proof.rank[region_.members()[node].state] = solved.parts.part_of[node] == at_hub ? 1 : 0;
  }
  complete_frontier(region_, side(), bounds_.outside(), proof);
  const GainTest test(region_, side(), proof);
  for (Node part = 0; part < stops.size() && is_bound; ++part) {
    if (!solved.recurrent[part].empty()) stops[part] = rounded_gain(test, solved, part);
  }
  if (hub != nullptr && is_universal())
    stops[at_hub] = std::min(stops[at_hub], sign() * hub->level());
  const Padding wider{padding.sign, padding.share * request.caution.widening};
  solved.quotient_solver.solve(std::move(stops), wider,
                               request.caution.is_utmost ? 0 : tuning_.most_policies,
                               request.limits);
  assemble(solved, proof);
  return proof;
}

/// Returns, by part, what stopping there pays.
std::vector<double> GainGuesser::solve_components(Solved& solved, Padding padding,
                                                  const Request& request) {
  const Parts& parts = solved.parts;
  const Node sink = parts.part_of.back();
  std::vector<double> stops(parts.quotient.size(), kInfinity);
  stops[sink] = sign() * bounds_.outside()[side()];
  // Where nothing can be worse than to leave, and that can be done, there is nothing to solve.
  const std::vector<bool> leaves =
      is_universal() ? solved.quotient_solver.leading_to(sink, std::isfinite(stops[sink]))
                     : std::vector<bool>(stops.size());
  GainIteration iteration(model_, parts, {model_bias_, model_rows_}, padding, tuning_, system_);
  double error = 0;
  end_components_ = 0;
  for (Node part = 0; part < stops.size(); ++part) {
    if (!parts.is_recurrent[part] || leaves[part]) continue;
    const double before = sign() * gain_[parts.nodes_of(part).front()];
    GainIteration::Outcome outcome =
        iteration.solve(parts.nodes_of(part), std::isfinite(before) ? before : 0, request.tolerance,
                        request.limits);
    stops[part] = outcome.gain;
    solved.recurrent[part] = std::move(outcome.recurrent);
    error = std::max(error, outcome.error);
    ++end_components_;
  }
  error_ += error;
  policies_ += iteration.policies();
  return stops;
}

/// The best gain for which an end component passes the test.
double GainGuesser::rounded_gain(const GainTest& test, const Solved& solved, Node part) const {
  const double outward = kOutward[side()];
  double furthest = -kInfinity;
  const auto note = [&](Node node, Index row) {
    if (node == model_.hub) return;
    const double residual =
        outward * test.residual(region_.members()[node].state, model_.rows[row].source);
    furthest = std::max(furthest, std::isnan(residual) ? kInfinity : residual);
  };
  if (!is_universal()) {
    for (const Node node : solved.recurrent[part]) note(node, model_rows_[node]);
    return furthest;
  }
  for (const Node node : solved.parts.nodes_of(part)) {
    for (const Index row : model_.rows_of(node)) {
      if (solved.parts.stays[row]) note(node, row);
    }
  }
  return -furthest;
}

/// Each part gets ranks above those of the parts before it.
void GainGuesser::assemble(Solved& solved, GainProof& proof) {
  const Parts& parts = solved.parts;
  std::vector<std::uint32_t> distance(model_.size(), JumpModel::kNone);
  if (model_.hub != JumpModel::kNone && !is_universal())
    distance[model_.hub] = 0;  // It will not help.
  std::uint32_t first_rank = 1;
  for (const Node part : solved.order) {
    if (part == parts.part_of.back()) continue;
    const std::span nodes = parts.nodes_of(part);
    std::span<const Node> goal = solved.recurrent[part];
    if (const Index exit = solved.quotient_solver.row(part); exit != JumpModel::kNone) {
      const Index row = parts.quotient.rows[exit].source;
      goal = {&model_.rows[row].owner, 1};
      model_rows_[goal.front()] = row;
      if (goal.front() == model_.hub && !is_universal()) goal = {};
    }
    if (!goal.empty()) steer(model_, solved.predecessors, parts, goal, model_rows_, distance);
    if (proof.hub && parts.part_of[model_.hub] == part)
      proof.hub = {proof.hub->level, sign() * solved.quotient_solver.value(part), first_rank};
    for (const Node node : nodes) {
      if (node == model_.hub) continue;
      const StateId state = region_.members()[node].state;
      proof.gain[state] = gain_[node] = sign() * solved.quotient_solver.value(part);
      proof.rank[state] = first_rank + (is_universal() || goal.empty() ? 0 : distance[node]);
      proof.rows[node] = rows_[node] = model_.rows[model_rows_[node]].source;
    }
    first_rank += static_cast<std::uint32_t>(nodes.size());
  }
}

double GainGuesser::at_start() const {
  double mean = 0;
  double known = 0;
  for (const auto& [state, chance] : region_.starts()) {
    if (!region_.contains(state) || region_.member_of(state) >= gain_.size()) continue;
    mean += chance * gain_[region_.member_of(state)];
    known += chance;
  }
  return mean / known;
}

Occupation GainGuesser::occupation(const Limits& limits) {
  std::vector<double> leaving(model_rows_.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    region_.arcs().for_each(region_.rows()[rows_[i]], [&](StateId next, double weight) {
      leaving[i] += region_.contains(next) ? 0 : weight;
    });
  }
  Occupation found = find_occupation(region_, model_, model_rows_, leaving, system_, limits);
  found.shares.resize(rows_.size());
  return found;
}

}  // namespace localmdp
