#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "minty/methods/solve.hpp"

namespace minty::catalog {

/// A number that describes a solution in the problem's own terms.
struct Figure {
  /// For programs, such as "total_cost".
  std::string key;
  /// For people, such as "Total cost".
  std::string label;
  std::variant<double, std::int64_t> value;
  /// The significant digits worth showing to people.
  int digits = 12;
};

/// Which member of a family of problems to build. What is left out takes the entry's default.
struct Request {
  std::optional<std::int64_t> size;
  std::uint64_t seed = 1;
  std::map<std::string, std::string> parameters;
};

struct Instance {
  std::unique_ptr<Problem> problem;
  /// Collective. Describes a point of `problem`.
  std::function<std::vector<Figure>(const Vector&)> figures;
  /// Optional and collective. Gives a parameter a new value in place, or returns false if the
  /// problem has to be built again for that.
  std::function<bool(const std::string& name, double value)> update = {};
};

struct Entry {
  std::string name;
  std::string description;
  std::string size_meaning;
  /// Absent if the size is fixed.
  std::optional<std::int64_t> default_size;
  /// There are about (size − margin)^dimension unknowns.
  int dimension = 1;
  int margin = 0;
  std::vector<ParameterInfo> parameters;
  /// Collective. The request has a value for every parameter, and a size unless that is fixed.
  std::function<Instance(const Comm&, const Request&)> make;
};

/// The built-in problems.
std::vector<Entry> entries();

/// Collective. An unknown name or parameter, or a bad value, throws an Error of kind `input`.
Instance make(const Comm& comm, const std::string& name, Request request);

}  // namespace minty::catalog
