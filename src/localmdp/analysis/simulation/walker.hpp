#pragma once

#include "localmdp/analysis/simulate.hpp"
#include "localmdp/analysis/simulation/terrain.hpp"

namespace localmdp {

/// The mean and the spread of some numbers.
class Sample {
 public:
  void add(double value) { add(Sample(1, value)); }
  void add(const Sample& other);
  Sample() = default;

  std::size_t count() const { return count_; }
  double mean() const { return mean_; }
  /// Of Student's 95 % interval. It is infinite for fewer than two numbers.
  double half_width() const;
  Estimate estimate(std::string name) const;

 private:
  Sample(std::size_t count, double mean) : count_(count), mean_(mean) {}

  std::size_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;  // Of the distances from the mean.
};

/// One of the runs that go side by side. Its draws are its own, so it does not matter when it
/// waits.
class alignas(64) Walker {
 public:
  static constexpr std::size_t kPathLength = 1000;

  Walker(const Problem& problem, std::uint64_t seed, std::size_t number, std::size_t width);

  /// It has made `steps`, is at a place that is not known, or has ended an episode.
  void walk(const Terrain& terrain, std::uint64_t steps);
  /// Under the average it is called once.
  void begin(Terrain& terrain);
  /// Adds the episode's sums to `episodes`.
  void end_episode(double terminal_cost);

  Terrain::Place place = 0;
  std::uint64_t made = 0;  ///< Steps, in all.
  std::size_t step = 0;    ///< Within the episode.
  bool has_ended = false;
  /// As Terrain::amounts_at, since they were last set to 0.
  std::vector<double> sums;
  std::vector<Sample> episodes;  ///< Of the cost, and of each measure.
  bool keeps_path = false;
  std::vector<StateKey> path;

 private:
  double draw();

  const Problem* problem_;
  bool is_endless_;
  std::uint64_t random_;
  double weight_ = 1;
};

}  // namespace localmdp
