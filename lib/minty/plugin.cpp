#include "minty/plugin.hpp"

#include <charconv>

namespace minty::plugin {

double Request::number(const std::string& name) const {
  const auto found = parameters.find(name);
  if (found == parameters.end()) throw Error::input("there is no parameter '" + name + "'");
  const std::string& word = found->second;
  const char* end = word.data() + word.size();
  double value = 0;
  const auto result = std::from_chars(word.data() + (word.starts_with('+') ? 1 : 0), end, value);
  if (result.ec == std::errc() && result.ptr == end) return value;
  throw Error::input("the parameter " + name + " must be a number, not '" + word + "'");
}

}  // namespace minty::plugin
