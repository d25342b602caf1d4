#include <chrono>
#include <stdexcept>
#include <thread>

#include "minty/core/stopwatch.hpp"
#include "tests/faults/chain.hpp"
#include "tests/faults/scenes.hpp"

namespace minty::test {
namespace {

// Longer than a failed rank takes to find that the others are stuck.
constexpr std::chrono::seconds kLongWork(4);

}  // namespace

void throw_in_callback(const Words& words) {
  const Comm world = Comm::world();
  const std::string& where = words.at(0);
  const std::string& call = words.at(1);
  Chain chain(world, Chain::kShared);
  Options options;
  options.inner.linear = Linear::direct;
  int calls = 0;
  // By the second call there is a factorization to destroy.
  const auto callback = [&] {
    if (++calls != 2) return;
    if (world.rank() == world.size() - 1) throw std::runtime_error("the mesh is torn");
    if (call == "sum") world.sum(1.0);
    if (call == "barrier") MPI_Barrier(world.handle());
  };
  if (where == "force") chain.in_force = callback;
  if (where == "jacobian") chain.in_jacobian = callback;
  if (where == "monitor") {
    options.monitor = [&](const Iteration&, const Vector&, const Vector&) { callback(); };
  }
  try {
    for (int k = 0; k < 2 && where.starts_with("main"); ++k) callback();
    solve(chain, options);
  } catch (const Error& error) {
    say(std::string("first caught ") + error.what());
    if (where == "main") throw;
    const OwnComm own;
    Chain fresh(own.get(), Chain::kShared);
    if (Chain::is_answer(solve(fresh, options))) say("a new one works");
  }
  if (Chain::is_answer(solve(chain, options))) say("the old one works");
}

void fail_unbalanced(const Words& /*words*/) {
  const Comm world = Comm::world();
  // The second time shows that the first has left nothing behind.
  for (const auto pause : {kLongWork, kLongWork / 4}) {
    try {
      world.together([&] {
        if (world.rank() + 1 < world.size()) throw Error::input("line 1 is bad");
        std::this_thread::sleep_for(pause);
      });
    } catch (const Error& error) {
      if (error.kind() == Error::Kind::input) say(std::string("caught ") + error.what());
    }
  }
  Chain chain(world, 50);
  if (Chain::is_answer(solve(chain))) say("right");
}

void leave_early(const Words& /*words*/) {
  const Comm world = Comm::world();
  const bool leaves = world.rank() == world.size() - 1;
  MPI_Comm rest = MPI_COMM_NULL;
  MPI_Comm_split(world.handle(), leaves ? 1 : 0, 0, &rest);
  const Stopwatch clock;
  while (!leaves && Comm(rest).max(clock.seconds()) < kLongWork.count()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  MPI_Comm_free(&rest);
  say("done");
}

}  // namespace minty::test
