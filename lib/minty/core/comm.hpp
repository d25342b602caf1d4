#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "minty/core/error.hpp"

namespace minty {

/// A view of the caller's MPI communicator, which must outlive it. Every call is collective but
/// `handle`, `rank`, `size` and `is_root`.
class Comm {
 public:
  explicit Comm(MPI_Comm handle);
  static Comm world() { return Comm(MPI_COMM_WORLD); }
  static Comm self() { return Comm(MPI_COMM_SELF); }

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  double sum(double value) const;
  std::int64_t total(std::int64_t count) const;
  /// A NaN on any rank counts as +infinity, so that it cannot pass for a small residual.
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const;
  bool all(bool value) const { return !any(!value); }

  /// Entry by entry, in place.
  void sum(std::span<double> values) const;
  void max(std::span<double> values) const;

  /// Every rank's value, in rank order, on every rank.
  std::vector<std::int64_t> all_gather(std::int64_t value) const;
  void broadcast(std::string& text, int root = 0) const;

  /// Sends `outgoing[r]` to each rank r. Entry r of the result is what rank r sent here.
  template <class T>
  std::vector<std::vector<T>> exchange(std::vector<std::vector<T>> outgoing) const;

  /// Hands each rank's `piece` to `consume` on rank 0, in rank order and one piece at a time, so
  /// that rank 0 never holds the whole. An exception from `consume` reaches all ranks.
  void funnel(const std::string& piece,
              const std::function<void(const std::string&)>& consume) const;

  /// Runs `work`, which may fail on some ranks only. If it throws anywhere, every rank throws the
  /// lowest failing rank's Error. Other exceptions become an Error of kind `foreign`.
  ///
  /// A rank may fail between the work's own collective calls. The Error is then `internal`, and
  /// every later collective call on this communicator throws it again. If the others are stuck in
  /// a call that the failed rank cannot join, it prints the cause and aborts the job.
  void together(const std::function<void()>& work,
                Error::Kind foreign = Error::Kind::internal) const;

 private:
  std::vector<std::int64_t> exchange_counts(std::vector<std::int64_t> counts) const;
  void exchange_bytes(std::span<const std::span<const std::byte>> outgoing,
                      std::span<const std::span<std::byte>> incoming) const;

  MPI_Comm handle_;
  int rank_ = 0;
  int size_ = 1;
};

template <class T>
std::vector<std::vector<T>> Comm::exchange(std::vector<std::vector<T>> outgoing) const {
  static_assert(std::is_trivially_copyable_v<T>);
  std::vector<std::int64_t> counts(size_);
  for (int r = 0; r < size_; ++r) counts[r] = std::ssize(outgoing[r]);
  counts = exchange_counts(std::move(counts));
  std::vector<std::vector<T>> incoming(size_);
  incoming[rank_].swap(outgoing[rank_]);
  std::vector<std::span<const std::byte>> from(size_);
  std::vector<std::span<std::byte>> to(size_);
  for (int r = 0; r < size_; ++r) {
    if (r == rank_) continue;
    incoming[r].resize(counts[r]);
    from[r] = std::as_bytes(std::span(outgoing[r]));
    to[r] = std::as_writable_bytes(std::span(incoming[r]));
  }
  exchange_bytes(from, to);
  return incoming;
}

}  // namespace minty
