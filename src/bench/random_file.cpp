#include "bench/random_file.hpp"

#include <unistd.h>

#include <array>

#include <fmt/format.h>

#include "localmdp/support/random.hpp"
#include "output/output_file.hpp"

namespace localmdp::bench {
namespace {

constexpr std::size_t kControls = 4;
constexpr std::array kChances{0.35, 0.25, 0.2, 0.15, 0.05};

void write_control(std::ostream& out, const std::string& format, std::size_t state,
                   std::size_t control, std::size_t states, Random& random) {
  const double cost = static_cast<double>(random.below(1000)) / 1000;
  if (format == "mdp") out << fmt::format("R: {} : {} : * {}\n", control, state, cost);
  if (format == "drn") out << fmt::format("\taction {} [{}]\n", control, cost);
  for (std::size_t k = 0; k < kChances.size(); ++k) {
    // One from each fifth of the states, so that no two are the same.
    const std::size_t next = random.below(states / kChances.size()) * kChances.size() +
                             (state + control + k) % kChances.size();
    if (format == "csv")
      out << fmt::format("{},{},{},{},{}\n", state, control, next, kChances[k], cost);
    if (format == "mdp")
      out << fmt::format("T: {} : {} : {} {}\n", control, state, next, kChances[k]);
    if (format == "drn") out << fmt::format("\t\t{} : {}\n", next, kChances[k]);
  }
}

}  // namespace

RandomFile::RandomFile(std::size_t transitions, const std::string& format)
    : path_(std::filesystem::temp_directory_path() /
            fmt::format("localmdp-bench-{}-{}.{}", getpid(), transitions, format)) {
  const std::size_t states = transitions / kControls / kChances.size();
  OutputFiles files;
  std::ostream& out = files.open(path_);
  if (format == "csv") out << "state,control,next,probability,cost\n";
  if (format == "mdp")
    out << fmt::format("values: cost\nstates: {}\nactions: {}\n", states, kControls);
  if (format == "drn")
    out << fmt::format("@type: MDP\n@reward_models\ncost\n@nr_states\n{}\n@model\n", states);
  Random random(1);
  for (std::size_t state = 0; state < states; ++state) {
    if (format == "drn") out << fmt::format("state {}\n", state);
    for (std::size_t control = 0; control < kControls; ++control)
      write_control(out, format, state, control, states, random);
  }
  files.commit();
}

RandomFile::~RandomFile() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

}  // namespace localmdp::bench
