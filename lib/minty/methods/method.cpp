#include "minty/methods/method.hpp"

namespace minty {
namespace {

std::vector<MethodEntry> table() {
  return {auto_method(),
          newton_method(),
          newton_one_step_method(),
          newton_trust_region_method(),
          newton_proximal_method(),
          newton_primal_gap_method(),
          proximal_point_method(),
          projection_method(),
          gap_descent_method(),
          generalized_descent_method(),
          primal_gap_descent_method(),
          successive_method(),
          block_descent_method(),
          cutting_plane_method()};
}

}  // namespace

std::vector<MethodInfo> methods() {
  std::vector<MethodInfo> result;
  for (MethodEntry& entry : table()) result.push_back(std::move(entry.info));
  return result;
}

MethodEntry find_method(const std::string& name) {
  std::string known;
  for (const MethodEntry& entry : table()) {
    if (entry.info.name == name) return entry;
    known += (known.empty() ? "" : ", ") + entry.info.name;
  }
  throw Error::input("there is no method '" + name + "'; the methods are " + known);
}

}  // namespace minty
