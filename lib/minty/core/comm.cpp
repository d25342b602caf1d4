#include "minty/core/comm.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <exception>
#include <limits>

#include "minty/core/channel.hpp"
#include "minty/core/collective.hpp"
#include "minty/core/turn.hpp"

namespace minty {
namespace {

// MPI counts are ints, so long texts travel in pieces.
constexpr std::size_t kLongestMessage = std::size_t{1} << 30;

template <class Transfer>
void in_pieces(std::size_t length, const Transfer& transfer) {
  for (std::size_t at = 0; at < length; at += kLongestMessage) {
    transfer(at, static_cast<int>(std::min(kLongestMessage, length - at)));
  }
}

// Collective. A roll call with no failure of this rank's own.
Roll roll_call(const Comm& comm, const Roll& own) {
  const Turn turn(comm);
  return Channel::of(comm).call(own);
}

// Collective. Makes sure that every rank has come, and returns where their messages may go.
MPI_Comm begin_transfer(const Comm& comm) {
  Channel& channel = Channel::of(comm);
  channel.call({.purpose = Purpose::transfer});
  return channel.handle();
}

void reduce(const Comm& comm, Purpose purpose, std::span<double> values) {
  if (comm.size() == 1) return;
  Roll own = {.purpose = purpose};
  if (values.size() <= own.values.size()) {
    std::copy(values.begin(), values.end(), own.values.begin());
    std::copy_n(roll_call(comm, own).values.begin(), values.size(), values.begin());
    return;
  }
  // A roll call before it would cost every iteration, so a failed rank cannot join this one.
  const Turn turn(comm);
  Channel::of(comm).require_whole();
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                purpose == Purpose::sum ? MPI_SUM : MPI_MAX, comm.handle());
}

}  // namespace

Comm::Comm(MPI_Comm handle) : handle_(handle) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) throw Error::input("MPI is not running: create a minty::Runtime first");
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

double Comm::sum(double value) const {
  sum(std::span(&value, 1));
  return value;
}

std::int64_t Comm::total(std::int64_t count) const {
  if (size_ == 1) return count;
  const Roll own = {.purpose = Purpose::total, .values = {std::bit_cast<double>(count)}};
  return std::bit_cast<std::int64_t>(roll_call(*this, own).values[0]);
}

double Comm::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

bool Comm::any(bool value) const { return total(value ? 1 : 0) > 0; }

void Comm::sum(std::span<double> values) const { reduce(*this, Purpose::sum, values); }

void Comm::max(std::span<double> values) const {
  for (double& value : values) {
    if (std::isnan(value)) value = std::numeric_limits<double>::infinity();
  }
  reduce(*this, Purpose::max, values);
}

std::vector<std::int64_t> Comm::all_gather(std::int64_t value) const {
  std::vector<std::int64_t> values(size_, value);
  if (size_ == 1) return values;
  const Turn turn(*this);
  MPI_Allgather(&value, 1, MPI_INT64_T, values.data(), 1, MPI_INT64_T, begin_transfer(*this));
  return values;
}

void Comm::broadcast(std::string& text, int root) const {
  if (size_ == 1) return;
  const Turn turn(*this);
  text.resize(total(rank_ == root ? std::ssize(text) : 0));
  MPI_Comm channel = begin_transfer(*this);
  in_pieces(text.size(), [&](std::size_t at, int count) {
    MPI_Bcast(text.data() + at, count, MPI_CHAR, root, channel);
  });
}

std::vector<std::int64_t> Comm::exchange_counts(std::vector<std::int64_t> counts) const {
  if (size_ == 1) return counts;
  const Turn turn(*this);
  Channel::of(*this).require_whole();
  MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, counts.data(), 1, MPI_INT64_T, handle_);
  return counts;
}

void Comm::exchange_bytes(std::span<const std::span<const std::byte>> outgoing,
                          std::span<const std::span<std::byte>> incoming) const {
  if (size_ == 1) return;
  const Turn turn(*this);
  // Nothing may fail once messages are under way.
  std::size_t pieces = 0;
  for (int r = 0; r < size_; ++r) {
    pieces += 2 + (incoming[r].size() + outgoing[r].size()) / kLongestMessage;
  }
  std::vector<MPI_Request> requests;
  requests.reserve(pieces);
  MPI_Comm channel = begin_transfer(*this);
  for (int r = 0; r < size_; ++r) {
    in_pieces(incoming[r].size(), [&](std::size_t at, int count) {
      MPI_Irecv(incoming[r].data() + at, count, MPI_BYTE, r, Channel::kTag, channel,
                &requests.emplace_back());
    });
    in_pieces(outgoing[r].size(), [&](std::size_t at, int count) {
      MPI_Isend(outgoing[r].data() + at, count, MPI_BYTE, r, Channel::kTag, channel,
                &requests.emplace_back());
    });
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Comm::funnel(const std::string& piece,
                  const std::function<void(const std::string&)>& consume) const {
  const auto pass_on = [&] {
    if (size_ == 1) return consume(piece);
    const std::vector<std::int64_t> lengths = all_gather(std::ssize(piece));
    std::string received;
    if (is_root()) received.reserve(*std::max_element(lengths.begin() + 1, lengths.end()));
    MPI_Comm channel = begin_transfer(*this);
    if (!is_root()) {
      return in_pieces(piece.size(), [&](std::size_t at, int count) {
        MPI_Send(piece.data() + at, count, MPI_CHAR, 0, Channel::kTag, channel);
      });
    }
    std::exception_ptr failure;
    // Keeps receiving after a failure, or the senders would wait for ever.
    for (int from = 0; from < size_; ++from) {
      received.resize(from > 0 ? lengths[from] : 0);
      in_pieces(received.size(), [&](std::size_t at, int count) {
        MPI_Recv(received.data() + at, count, MPI_CHAR, from, Channel::kTag, channel,
                 MPI_STATUS_IGNORE);
      });
      try {
        if (!failure) consume(from > 0 ? received : piece);
      } catch (...) {
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
  };
  together(std::cref(pass_on));
}

void Comm::together(const std::function<void()>& work, Error::Kind foreign) const {
  const auto agreeing = [&] {
    work();
    return true;
  };
  all_together(*this, std::cref(agreeing), foreign);
}

}  // namespace minty
