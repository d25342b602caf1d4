#pragma once

#include "minty/merit/relative/standard.hpp"
#include "problems/ampl/model_problem.hpp"

namespace minty::ampl {

/// How well a point solves a model as its file states it.
struct ModelAccuracy {
  Accuracy accuracy;
  /// The rows and columns that are furthest from the standard, by name.
  std::string worst;
};

/// Collective. Unlike the pairs that the solver sees, the model excuses no equation, and no row
/// beyond its own bound, because a variable rests on a bound.
ModelAccuracy measure_model(ModelProblem& problem, const Standard& standard, const Vector& columns);

}  // namespace minty::ampl
