#include "minty/core/comm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <new>
#include <optional>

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

std::optional<Error> attempt(const std::function<void()>& work, Error::Kind foreign) {
  try {
    work();
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return Error(Error::Kind::internal, "out of memory");
  } catch (const std::exception& error) {
    return Error(foreign, error.what());
  } catch (...) {
    return Error(foreign, "an exception of unknown type was thrown");
  }
  return std::nullopt;
}

// A private copy of a communicator, whose messages cannot meet the caller's own.
class Duplicate {
 public:
  explicit Duplicate(MPI_Comm comm) { MPI_Comm_dup(comm, &handle_); }
  Duplicate(const Duplicate&) = delete;
  Duplicate& operator=(const Duplicate&) = delete;
  ~Duplicate() { MPI_Comm_free(&handle_); }
  MPI_Comm get() const { return handle_; }

 private:
  MPI_Comm handle_ = MPI_COMM_NULL;
};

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
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, handle_);
  return count;
}

double Comm::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

bool Comm::any(bool value) const { return total(value ? 1 : 0) > 0; }

void Comm::sum(std::span<double> values) const {
  if (size_ == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                handle_);
}

void Comm::max(std::span<double> values) const {
  for (double& value : values) {
    if (std::isnan(value)) value = std::numeric_limits<double>::infinity();
  }
  if (size_ == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                handle_);
}

std::vector<std::int64_t> Comm::all_gather(std::int64_t value) const {
  std::vector<std::int64_t> values(size_, value);
  if (size_ > 1) MPI_Allgather(&value, 1, MPI_INT64_T, values.data(), 1, MPI_INT64_T, handle_);
  return values;
}

void Comm::broadcast(std::string& text, int root) const {
  if (size_ == 1) return;
  std::uint64_t length = text.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, root, handle_);
  text.resize(length);
  in_pieces(length, [&](std::size_t at, int count) {
    MPI_Bcast(text.data() + at, count, MPI_CHAR, root, handle_);
  });
}

std::vector<std::int64_t> Comm::exchange_counts(std::vector<std::int64_t> counts) const {
  if (size_ > 1) MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, counts.data(), 1, MPI_INT64_T, handle_);
  return counts;
}

void Comm::exchange_bytes(std::span<const std::span<const std::byte>> outgoing,
                          std::span<const std::span<std::byte>> incoming) const {
  if (size_ == 1) return;
  const Duplicate channel(handle_);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < size_; ++r) {
    in_pieces(incoming[r].size(), [&](std::size_t at, int count) {
      MPI_Irecv(incoming[r].data() + at, count, MPI_BYTE, r, 0, channel.get(),
                &requests.emplace_back());
    });
    in_pieces(outgoing[r].size(), [&](std::size_t at, int count) {
      MPI_Isend(outgoing[r].data() + at, count, MPI_BYTE, r, 0, channel.get(),
                &requests.emplace_back());
    });
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Comm::funnel(const std::string& piece,
                  const std::function<void(const std::string&)>& consume) const {
  const std::vector<std::int64_t> lengths = all_gather(static_cast<std::int64_t>(piece.size()));
  const Duplicate channel(handle_);
  std::optional<Error> failure;
  if (is_root()) {
    failure = attempt([&] { consume(piece); }, Error::Kind::internal);
    std::string received;
    // Keeps receiving after a failure, or the senders would wait for ever.
    for (int from = 1; from < size_; ++from) {
      received.resize(lengths[from]);
      in_pieces(received.size(), [&](std::size_t at, int count) {
        MPI_Recv(received.data() + at, count, MPI_CHAR, from, 0, channel.get(), MPI_STATUS_IGNORE);
      });
      if (!failure) failure = attempt([&] { consume(received); }, Error::Kind::internal);
    }
  } else {
    in_pieces(piece.size(), [&](std::size_t at, int count) {
      MPI_Send(piece.data() + at, count, MPI_CHAR, 0, 0, channel.get());
    });
  }
  together([&] {
    if (failure) throw Error(*failure);
  });
}

void Comm::together(const std::function<void()>& work, Error::Kind foreign) const {
  const std::optional<Error> failure = attempt(work, foreign);
  int first = failure ? rank_ : size_;
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, handle_);
  if (first == size_) return;
  int kind = failure ? static_cast<int>(failure->kind()) : 0;
  std::string message = failure ? failure->what() : "";
  MPI_Bcast(&kind, 1, MPI_INT, first, handle_);
  broadcast(message, first);
  throw Error(static_cast<Error::Kind>(kind), message);
}

}  // namespace minty
