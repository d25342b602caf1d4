#include "minty/problem/summary.hpp"

namespace minty {

std::string to_string(Status status) {
  switch (status) {
    case Status::solved:
      return "solved";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::stalled:
      return "stalled";
    case Status::interrupted:
      return "interrupted";
    case Status::evaluation_error:
      return "evaluation_error";
    case Status::infeasible:
      return "infeasible";
  }
  return "unknown";
}

}  // namespace minty
