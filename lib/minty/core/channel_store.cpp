// Where channels are kept: each is an attribute of its communicator, and ends with it or with MPI.

#include <list>

#include "minty/core/channel.hpp"
#include "minty/core/departure.hpp"
#include "minty/core/stopwatch.hpp"
#include "minty/core/turn.hpp"

namespace minty {
namespace {

struct Store {
  int key = MPI_KEYVAL_INVALID;
  std::list<MPI_Comm> owners;
};

// It mirrors MPI's own process-wide attributes, and lives from the first channel to MPI's end.
Store* store = nullptr;

int close_channel(MPI_Comm owner, int /*key*/, void* channel, void* /*context*/) {
  const Turn turn(std::nothrow);
  delete static_cast<Channel*>(channel);
  store->owners.remove(owner);
  return MPI_SUCCESS;
}

int close_store(MPI_Comm /*self*/, int /*key*/, void* /*value*/, void* /*context*/) {
  while (!store->owners.empty()) MPI_Comm_delete_attr(store->owners.back(), store->key);
  MPI_Comm_free_keyval(&store->key);
  delete store;
  store = nullptr;
  return MPI_SUCCESS;
}

void open_store() {
  store = new Store;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, close_channel, &store->key, nullptr);
  // MPI_Finalize begins by deleting the attributes of MPI_COMM_SELF.
  int at_end = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, close_store, &at_end, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, at_end, nullptr);
  MPI_Comm_free_keyval(&at_end);
}

MPI_Comm duplicate(const Comm& comm) {
  // With no channel yet, a rank whose threads have clashed can go only by the clock.
  constexpr double kPatience = 5;
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Comm_idup(comm.handle(), &copy, &request);
  Stopwatch since_clash;
  for (int done = 0; done == 0;) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (!threads_clashed()) since_clash = {};
    if (since_clash.seconds() > kPatience) abort_job(comm.rank(), kClash);
  }
  return copy;
}

}  // namespace

Channel* Channel::find(MPI_Comm comm) {
  Channel* channel = nullptr;
  int found = 0;
  if (store != nullptr) MPI_Comm_get_attr(comm, store->key, static_cast<void*>(&channel), &found);
  return found != 0 ? channel : nullptr;
}

Channel& Channel::of(const Comm& comm) {
  if (Channel* known = find(comm.handle())) return *known;
  try {
    if (store == nullptr) open_store();
    store->owners.push_back(comm.handle());
    auto* channel = new Channel(comm, duplicate(comm));
    MPI_Comm_set_attr(comm.handle(), store->key, channel);
    expect_departure(comm);
    return *channel;
  } catch (...) {
    // The others wait in the channel's first call.
    abort_job(comm.rank(), current_cause(Error::Kind::internal).text);
  }
}

}  // namespace minty
