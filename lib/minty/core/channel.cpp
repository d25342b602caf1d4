#include "minty/core/channel.hpp"

#include <algorithm>
#include <cstring>

#include "minty/core/disposal.hpp"
#include "minty/core/turn.hpp"

namespace minty {
namespace {

constexpr Cause kOutOfStep = {.text = "the ranks are in different collective calls"};

}  // namespace

Channel::Channel(const Comm& comm, MPI_Comm copy) : comm_(comm), copy_(copy), watch_(copy) {}

void Channel::require_whole() const {
  if (broken_) throw Error(Error::Kind::internal, broken_->empty() ? kOutOfMemory : *broken_);
}

Roll Channel::call(Roll own, const Cause* cause) {
  const Roll all = meet(own, cause, true);
  if (all.failed == 0) return all;
  std::string text;
  const Error::Kind kind = hear(all.first_failed, cause != nullptr ? *cause : Cause(), text);
  delivered_ = true;
  dispose_of_deferred(comm_.handle());
  throw Error(kind, text.empty() && all.sudden > 0 ? kOutOfMemory : text);
}

void Channel::open() {
  require_whole();
  ++depth_;
}

bool Channel::close(const Cause* cause, bool agree) {
  --depth_;
  if (broken_) regroup();
  return call({.purpose = Purpose::closing, .values = {agree ? 0.0 : 1.0}}, cause).values[0] == 0;
}

void Channel::leave(const Cause& cause, bool worried) {
  if (!broken_) {
    try {
      meet({.purpose = Purpose::leaving}, &cause, worried);
      return dispose_of_deferred(MPI_COMM_NULL);
    } catch (const std::exception&) {
      // The others may catch their Error, and count on this rank in a call of their own.
      worried = true;
    }
  }
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(handle(), &request);
  await(request, worried ? cause.text : noted_failure(), false);
  watch_.reset();
}

Roll Channel::meet(Roll own, const Cause* cause, bool worried) {
  require_whole();
  const bool clashed = threads_clashed();
  const Cause unraised = {.text = clashed ? kClash : noted_failure(), .sudden = true};
  if (clashed || (has_unraised_failure() && cause == nullptr)) {
    if (clashed) forget_clash();
    own.purpose = Purpose::mixed;
    cause = &unraised;
    worried = true;
  }
  own.depth = static_cast<std::int8_t>(depth_);
  if (cause != nullptr) {
    own.first_failed = comm_.rank();
    own.failed = 1;
    own.sudden = cause->sudden ? 1 : 0;
  }
  // A noted failure counts even if its exception was swallowed.
  const char* worry = cause != nullptr && worried ? cause->text : noted_failure();
  own.watched = worry != nullptr;
  Roll all;
  MPI_Request request = reduction_.start(own, all, handle());
  await(request, worry, own.purpose == Purpose::entering);
  if (all.watched) watch_.reset();
  if (all.purpose == Purpose::mixed || (all.sudden > 0 && all.sudden < comm_.size())) {
    break_off(all, cause);
  }
  forget_failure();
  delivered_ = false;
  if (all.failed == 0) dispose_of_deferred(comm_.handle());
  return all;
}

void Channel::await(MPI_Request& request, const char* worry, bool heed_threads) {
  // Another rank may have let in the thread that this one turns away.
  for (int done = 0; worry == nullptr && heed_threads && done == 0;) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done == 0 && threads_clashed()) worry = kClash;
  }
  if (worry == nullptr) {
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  } else if (!watch_.wait(request)) {
    abort_job(comm_.rank(), worry);
  }
}

// Appends the speaker's text. Every rank takes part to the end, even one with no room for it.
Error::Kind Channel::hear(int speaker, const Cause& own, std::string& text) const {
  struct Piece {
    Error::Kind kind;
    std::array<char, 500> text;
  };
  const char* rest = own.text;
  bool fits = true;
  Piece piece{};
  for (std::size_t length = piece.text.size(); length == piece.text.size();) {
    piece = {own.kind, {}};
    const std::size_t count = strnlen(rest, piece.text.size());
    std::copy_n(rest, count, piece.text.data());
    rest += count;
    MPI_Bcast(&piece, sizeof piece, MPI_BYTE, speaker, handle());
    length = strnlen(piece.text.data(), piece.text.size());
    try {
      if (fits) text.append(piece.text.data(), length);
    } catch (const std::bad_alloc&) {
      fits = false;
    }
  }
  if (!fits) text.clear();
  return piece.kind;
}

void Channel::break_off(const Roll& all, const Cause* cause) {
  // The best witness is the lowest rank that failed suddenly, or else that failed at all.
  delivered_ = true;
  const char* noted_text = noted_failure();
  const Cause own = cause != nullptr        ? *cause
                    : noted_text != nullptr ? Cause{.text = noted_text, .sudden = true}
                                            : kOutOfStep;
  const int standing = own.sudden ? 0 : cause != nullptr ? 1 : 2;
  std::array<int, 2> witness = {standing, comm_.rank()};
  MPI_Allreduce(MPI_IN_PLACE, witness.data(), 1, MPI_2INT, MPI_MINLOC, handle());
  write_off_objects(comm_.handle());
  std::string& text = broken_.emplace();
  hear(witness[1], own, text);
  try {
    if (all.failed > 0 || witness[0] == 0) {
      text = "on rank " + std::to_string(witness[1]) + ": " + (text.empty() ? kOutOfMemory : text);
    }
  } catch (const std::bad_alloc&) {
    text.clear();
  }
  regroup();
  throw Error(Error::Kind::internal, text.empty() ? kOutOfMemory : text);
}

// Once outside all work, waits for the others to get out too. One that swallows the Error may run
// into PETSc instead.
void Channel::regroup() {
  if (depth_ > 0 || regrouped_) return;
  regrouped_ = true;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(handle(), &request);
  await(request, broken_->empty() ? kOutOfMemory : broken_->c_str(), false);
  watch_.reset();
  forget_failure();
}

}  // namespace minty
