#pragma once

// Internal. What collective code needs beyond `Comm::together` to keep its ranks in step.

#include <functional>
#include <optional>
#include <type_traits>

#include "minty/core/comm.hpp"

namespace minty {

/// Collective. `comm.together(work)` and `comm.all` of what it returns, by one reduction.
bool all_together(const Comm& comm, const std::function<bool()>& work,
                  Error::Kind foreign = Error::Kind::internal);

void enter_library(const Comm& comm, const std::function<void()>& work);

/// Collective. Runs the whole of a public call such as `solve`, and returns its result. Other
/// threads wait, PETSc prints no errors, and a failure anywhere inside reaches all ranks.
template <class Work>
std::invoke_result_t<Work> as_entry_point(const Comm& comm, const Work& work) {
  std::optional<std::invoke_result_t<Work>> result;
  const auto keep = [&] { result.emplace(work()); };
  // A reference needs no allocation, which could fail too soon.
  enter_library(comm, std::cref(keep));
  return std::move(*result);
}

/// For a catch block that lets collective work go on. Returns if every rank has caught an exception
/// here, and otherwise throws on all ranks.
void require_caught_by_all(const Comm& comm);

/// Collective. Whether any rank gives a `cause`, for work in which a rank may give up early.
bool any_gave_up(const Comm& comm, const char* cause);

}  // namespace minty
