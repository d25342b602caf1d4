#include "minty/methods/parameters.hpp"

#include <fmt/core.h>

#include "minty/core/number.hpp"

namespace minty {

Parameters::Parameters(const MethodInfo& method, const std::map<std::string, std::string>& given)
    : method_(method.name) {
  std::string known;
  for (const ParameterInfo& parameter : method.parameters) {
    values_[parameter.name] = parameter.default_value;
    known += (known.empty() ? "" : ", ") + parameter.name;
  }
  for (const auto& [name, value] : given) {
    if (!values_.contains(name)) {
      throw Error::input(fmt::format("the method {} has no parameter '{}'; it takes {}", method_,
                                     name, known.empty() ? "none" : known));
    }
    values_[name] = value;
  }
}

void Parameters::reject(const std::string& name, const std::string& wanted) const {
  throw Error::input(fmt::format("the parameter {} of {} must be {}, not '{}'", name, method_,
                                 wanted, values_.at(name)));
}

double Parameters::number(const std::string& name, double low, double high) const {
  const std::optional<double> value = parse_number<double>(values_.at(name));
  if (value && *value > low && *value < high) return *value;
  reject(name, high == kInfinity ? fmt::format("a number above {}", low)
                                 : fmt::format("a number between {} and {}", low, high));
}

std::optional<double> Parameters::number_or_auto(const std::string& name, double low,
                                                 double high) const {
  if (values_.at(name) == "auto") return std::nullopt;
  return number(name, low, high);
}

double Parameters::nonnegative(const std::string& name) const {
  const std::optional<double> value = parse_number<double>(values_.at(name));
  if (value && *value >= 0 && *value < kInfinity) return *value;
  reject(name, "a number that is not negative");
}

int Parameters::count(const std::string& name, int least) const {
  const std::optional<int> value = parse_number<int>(values_.at(name));
  if (value && *value >= least) return *value;
  reject(name, fmt::format("a whole number of at least {}", least));
}

std::string Parameters::choice(const std::string& name,
                               std::initializer_list<std::string_view> allowed) const {
  std::string listed;
  for (const std::string_view word : allowed) {
    if (word == values_.at(name)) return values_.at(name);
    listed += fmt::format("{}{}", listed.empty() ? "" : ", ", word);
  }
  reject(name, "one of " + listed);
}

}  // namespace minty
