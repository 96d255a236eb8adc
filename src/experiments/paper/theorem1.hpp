#pragma once

#include <cstddef>

namespace localmdp {

/// What Theorem 1 needs to know of a model.
struct Shape {
  double alpha = 0;
  double cost_span = 1;        ///< G: the width of the cost range.
  std::size_t controls = 1;    ///< c
  std::size_t successors = 1;  ///< d
};

/// α^(H+1)·G/(1 - α): how far (L) and (U) on the H-neighborhood can be from J*(i0).
double guarantee(const Shape& shape, std::size_t depth);

/// The least H whose guarantee is at most ε, which must be positive.
std::size_t depth_for(const Shape& shape, double epsilon);

/// 1 + cd + ... + (cd)^H: the most states that an H-neighborhood can have.
double size_bound(const Shape& shape, std::size_t depth);

/// What the sparse sampling of Kearns, Mansour and Ng needs for an error of ε (Remark 3).
struct SparseSampling {
  std::size_t depth = 0;  ///< H_s
  double samples = 0;     ///< T, for each state and control.
};

SparseSampling sparse_sampling(const Shape& shape, double epsilon);

}  // namespace localmdp
