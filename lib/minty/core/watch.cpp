#include "minty/core/watch.hpp"

#include <chrono>
#include <thread>

#include "minty/core/stopwatch.hpp"

namespace minty {
namespace {

constexpr int kClaimTag = 0;
constexpr int kProbeTag = 1;

// Seconds between probes, and within which an answer is prompt.
constexpr double kPause = 0.5;
constexpr int kPromptAnswersWhenStuck = 4;

// Whether the request completes before `enough` is true.
template <class Condition>
bool completes_before(MPI_Request& request, const Condition& enough) {
  for (const Stopwatch waited; !enough(waited.seconds());) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) return true;
    // Leaves the core to ranks that have work.
    if (waited.seconds() > 0.01) std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return false;
}

void stop_listening(MPI_Request& ear) {
  if (ear == MPI_REQUEST_NULL) return;
  MPI_Cancel(&ear);
  MPI_Wait(&ear, MPI_STATUS_IGNORE);
}

}  // namespace

Watch::Watch(MPI_Comm comm) : comm_(comm) {
  int size = 0;
  MPI_Comm_size(comm_, &size);
  MPI_Comm_rank(comm_, &rank_);
  sends_.assign(size, MPI_REQUEST_NULL);
  if (rank_ == 0) listen(claim_ear_, kClaimTag);
  for (MPI_Request& ear : probe_ears_) listen(ear, kProbeTag);
}

Watch::~Watch() {
  stop_listening(claim_ear_);
  for (MPI_Request& ear : probe_ears_) stop_listening(ear);
}

void Watch::listen(MPI_Request& ear, int tag) {
  MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, tag, comm_, &ear);
}

void Watch::probe() {
  ++probes_sent_;
  for (int to = 0; to < std::ssize(sends_); ++to) {
    MPI_Issend(nullptr, 0, MPI_BYTE, to, kProbeTag, comm_, &sends_[to]);
  }
}

bool Watch::wait(MPI_Request& request) {
  const auto paused = [](double seconds) { return seconds > kPause; };
  const auto answered = [&](double /*seconds*/) {
    int done = 0;
    MPI_Testall(static_cast<int>(sends_.size()), sends_.data(), &done, MPI_STATUSES_IGNORE);
    return done != 0;
  };
  if (completes_before(request, paused)) return true;
  if (!claimed_) MPI_Issend(nullptr, 0, MPI_BYTE, 0, kClaimTag, comm_, sends_.data());
  claimed_ = true;
  if (completes_before(request, answered)) return true;
  for (int prompt = 0; prompt < kPromptAnswersWhenStuck && probes_sent_ < kMostProbes;) {
    const Stopwatch delay;
    probe();
    if (completes_before(request, answered)) return true;
    prompt = delay.seconds() < kPause ? prompt + 1 : 0;
    if (completes_before(request, paused)) return true;
  }
  return false;
}

void Watch::reset() {
  std::array<int, 2> sent = {claimed_ ? 1 : 0, probes_sent_};
  MPI_Allreduce(MPI_IN_PLACE, sent.data(), 2, MPI_INT, MPI_SUM, comm_);
  const auto [claims, probes] = sent;
  for (int k = 0; rank_ == 0 && k < claims; ++k) {
    MPI_Wait(&claim_ear_, MPI_STATUS_IGNORE);
    listen(claim_ear_, kClaimTag);
  }
  MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE);
  claimed_ = false;
  probes_sent_ = 0;
  if (probes == 0) return;
  // Receives are matched in the order of their posting, which is to stay that of the array.
  MPI_Waitall(probes, probe_ears_.data(), MPI_STATUSES_IGNORE);
  for (MPI_Request& ear : probe_ears_) stop_listening(ear);
  for (MPI_Request& ear : probe_ears_) listen(ear, kProbeTag);
}

}  // namespace minty
