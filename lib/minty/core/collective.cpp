#include "minty/core/collective.hpp"

#include "minty/core/channel.hpp"
#include "minty/core/petsc.hpp"

namespace minty {

bool all_together(const Comm& comm, const std::function<bool()>& work, Error::Kind foreign) {
  const Turn turn(comm);
  Channel* channel = comm.size() > 1 ? &Channel::of(comm) : nullptr;
  if (channel != nullptr) channel->open();
  bool answer = false;
  try {
    answer = work();
  } catch (...) {
    const Cause cause = current_cause(foreign);
    // With a cause, it throws.
    if (channel != nullptr) channel->close(&cause);
    forget_raised_failure();
    throw Error(cause.kind, cause.text);
  }
  return channel != nullptr ? channel->close(nullptr, answer) : answer;
}

void enter_library(const Comm& comm, const std::function<void()>& work) {
  const Turn turn(comm);
  if (comm.size() > 1) Channel::of(comm).call({.purpose = Purpose::entering});
  const auto quietly = [&] {
    const QuietPetsc quiet;
    work();
  };
  comm.together(std::cref(quietly));
}

void require_caught_by_all(const Comm& comm) {
  if (comm.size() == 1) return forget_raised_failure();
  const Turn turn(comm);
  const Cause cause = current_cause(Error::Kind::internal);
  Channel::of(comm).count({.purpose = Purpose::catching}, &cause);
}

bool any_gave_up(const Comm& comm, const char* cause) {
  if (comm.size() == 1) return cause != nullptr;
  const Turn turn(comm);
  const Cause own = {.text = cause};
  return Channel::of(comm)
             .count({.purpose = Purpose::verdict}, cause != nullptr ? &own : nullptr)
             .failed > 0;
}

}  // namespace minty
