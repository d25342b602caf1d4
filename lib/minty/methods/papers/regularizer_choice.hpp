#pragma once

// Internal.

#include "minty/merit/regularizer.hpp"
#include "minty/methods/parameters.hpp"
#include "minty/methods/run.hpp"

namespace minty {

/// The matrix G or the function f that the user asked of a method: `Options::regularizer`, or else
/// what the parameters `metric` and `function` name. Calls are collective.
class RegularizerChoice {
 public:
  RegularizerChoice(Run& run, const Parameters& parameters);

  /// Whether the user left G to the method.
  bool is_open() const;

  /// Built at the first point asked about. An open G is `scalar` times the identity.
  RegularizerPtr get(const Point& at, double scalar);
  /// The same with the Jacobian's norm as the scalar, which makes a step of 1 about right.
  RegularizerPtr get(const Point& at);

  /// The Jacobian's norm at the first point asked about, estimated from below.
  double jacobian_norm(const Point& at);

  /// The next `get` builds anew.
  void forget();

 private:
  RegularizerPtr build(const Point& at, double scalar);
  /// G at x, where it is not a scalar.
  Matrix matrix(const Vector& x);

  Run& run_;
  std::string metric_;
  std::string function_;
  std::optional<double> scalar_;
  RegularizerPtr built_;
  std::optional<double> norm_;
};

/// The entries of the two parameters in a method's table.
ParameterInfo metric_parameter();
ParameterInfo function_parameter(const std::string& default_value);

}  // namespace minty
