#include "problems/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "problems/obstacle/obstacle.hpp"

namespace minty::catalog {
namespace {

Instance make_obstacle(const Comm& comm, const Request& request) {
  const std::string& coarse = request.parameters.at("coarse");
  if (coarse != "on" && coarse != "off") {
    throw Error::input(fmt::format("the parameter coarse must be on or off, not '{}'", coarse));
  }
  auto problem = std::make_unique<obstacle::ObstacleProblem>(comm, request.size.value());
  const auto figures = [membrane = problem.get()](const Vector& x) {
    return std::vector<Figure>{
        {"error", "Max error against the exact solution", membrane->error(x), 4}};
  };
  return {std::move(problem), figures};
}

template <class Named>
const Named* find(const std::vector<Named>& items, const std::string& name) {
  const auto found = std::find_if(items.begin(), items.end(),
                                  [&](const Named& item) { return item.name == name; });
  return found == items.end() ? nullptr : &*found;
}

template <class Named>
std::string names(const std::vector<Named>& items) {
  std::string text;
  for (const Named& item : items) text += (text.empty() ? "" : ", ") + item.name;
  return text.empty() ? "none" : text;
}

}  // namespace

std::vector<Entry> entries() {
  return {
      {.name = "obstacle",
       .description = "A membrane stretched over a hemisphere, with a known exact solution.",
       .size_meaning = "grid points per side, the boundary included",
       .default_size = 129,
       .parameters = {{"coarse", "on",
                       "on or off: whether coarser grids may be used (no method uses them yet)"}},
       .make = make_obstacle},
  };
}

Instance make(const Comm& comm, const std::string& name, Request request) {
  const std::vector<Entry> all = entries();
  const Entry* entry = find(all, name);
  if (entry == nullptr) {
    throw Error::input(
        fmt::format("there is no built-in problem '{}'; the choices are: {}", name, names(all)));
  }
  for (const auto& [key, value] : request.parameters) {
    if (find(entry->parameters, key) != nullptr) continue;
    throw Error::input(
        fmt::format("{} has no parameter '{}'; it has: {}", name, key, names(entry->parameters)));
  }
  for (const ParameterInfo& parameter : entry->parameters) {
    request.parameters.try_emplace(parameter.name, parameter.default_value);
  }
  request.size = request.size.value_or(entry->default_size);
  return entry->make(comm, request);
}

}  // namespace minty::catalog
