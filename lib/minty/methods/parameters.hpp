#pragma once

// Internal.

#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "minty/methods/solve.hpp"

namespace minty {

/// A method's parameters: the user's values over the method's defaults. A bad name or value throws
/// an Error that names it.
class Parameters {
 public:
  Parameters(const MethodInfo& method, const std::map<std::string, std::string>& given);

  bool has(const std::string& name) const { return values_.contains(name); }
  const std::string& text(const std::string& name) const { return values_.at(name); }

  /// A number strictly between `low` and `high`.
  double number(const std::string& name, double low = 0, double high = kInfinity) const;
  /// The same, or nothing for the value "auto".
  std::optional<double> number_or_auto(const std::string& name, double low = 0,
                                       double high = kInfinity) const;
  double nonnegative(const std::string& name) const;
  /// A whole number of at least `least`.
  int count(const std::string& name, int least) const;
  /// One of `allowed`.
  std::string choice(const std::string& name,
                     std::initializer_list<std::string_view> allowed) const;

 private:
  [[noreturn]] void reject(const std::string& name, const std::string& wanted) const;

  std::string method_;
  std::map<std::string, std::string> values_;
};

}  // namespace minty
