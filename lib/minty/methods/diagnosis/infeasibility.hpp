#pragma once

// Internal.

#include "minty/methods/run.hpp"

namespace minty {

/// Thrown on all ranks with a proof that there is no solution.
class Infeasible : public Error {
 public:
  Infeasible(const std::string& reason, Certificate certificate)
      : Error(Kind::infeasible, reason),
        certificate_(std::make_shared<const Certificate>(std::move(certificate))) {}

  const Certificate& certificate() const { return *certificate_; }

 private:
  std::shared_ptr<const Certificate> certificate_;
};

/// Collective. Throws an Infeasible if it can prove that the set is empty, or that F is affine and
/// its forces cannot have the signs that a solution needs. For a monotone affine F, these are the
/// only ways to have no solution.
void prove_infeasible(Run& run);

}  // namespace minty
