#include "minty/problem/summary.hpp"

namespace minty {

Work& Work::operator+=(const Work& more) {
  for (const auto count :
       {&Work::evaluations, &Work::jacobians, &Work::newton_steps, &Work::projections,
        &Work::inner_iterations, &Work::linear_iterations, &Work::factorizations}) {
    this->*count += more.*count;
  }
  for (const auto time : {&Work::evaluation_seconds, &Work::jacobian_seconds, &Work::inner_seconds,
                          &Work::generation_seconds}) {
    this->*time += more.*time;
  }
  return *this;
}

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
