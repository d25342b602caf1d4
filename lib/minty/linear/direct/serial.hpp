#pragma once

// Internal. SuiteSparse's factorizations of a matrix that one rank holds.

#include <memory>

#include "minty/linear/direct/analysis.hpp"

namespace minty {

/// The factors of one matrix after another with the same pattern. A lack of memory throws.
class SerialFactors {
 public:
  SerialFactors() = default;
  SerialFactors(const SerialFactors&) = delete;
  SerialFactors& operator=(const SerialFactors&) = delete;
  virtual ~SerialFactors() = default;

  /// False on a breakdown.
  virtual bool factor(std::span<const double> values) = 0;
  virtual void solve(std::span<const double> b, std::span<double> x) = 0;
};

/// LDLᵀ column by column, or LLᵀ by supernodes, which needs a definite matrix.
std::unique_ptr<SerialFactors> cholmod_factors(Analysis analysis, bool supernodal);
/// LU with the pivots on the diagonal.
std::unique_ptr<SerialFactors> klu_factors(Analysis analysis);
std::unique_ptr<SerialFactors> umfpack_factors(const Analysis& analysis, bool pivots);

}  // namespace minty
