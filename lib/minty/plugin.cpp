#include "minty/plugin.hpp"

#include "minty/core/number.hpp"

namespace minty::plugin {

double Request::number(const std::string& name) const {
  const auto found = parameters.find(name);
  if (found == parameters.end()) throw Error::input("there is no parameter '" + name + "'");
  const std::string& word = found->second;
  if (const std::optional<double> value = parse_number<double>(word)) return *value;
  throw Error::input("the parameter " + name + " must be a number, not '" + word + "'");
}

}  // namespace minty::plugin
