#include <future>
#include <thread>

#include "minty/check/check.hpp"
#include "minty/methods/sensitivity.hpp"
#include "tests/faults/chain.hpp"
#include "tests/faults/scenes.hpp"

namespace minty::test {
namespace {

bool solves_alone(Index size) {
  Chain chain(Comm::self(), size);
  return Chain::is_answer(solve(chain));
}

bool does_everything(Index size) {
  Chain chain(Comm::self(), size);
  bool nested = true;
  chain.in_jacobian = [&] { nested = nested && solves_alone(3); };
  const Solution solution = solve(chain);
  const Vector ones(solution.x.layout(), 1.0);
  const double slope = Sensitivity(chain, solution).forward({.force = ones}).x.max_norm();
  return Chain::is_answer(solution) && nested && std::abs(slope - 0.25) < 1e-4 &&
         check_jacobian(chain).holds() && !check_monotonicity(chain).counterexample;
}

// The main thread solves on all ranks meanwhile.
void run_pool() {
  const auto work = [](Index size) {
    bool right = true;
    for (int round = 0; round < 5; ++round) right = does_everything(size + round) && right;
    return right;
  };
  std::vector<std::future<bool>> results;
  for (const Index size : {30, 50, 70, 90}) {
    results.push_back(std::async(std::launch::async, work, size));
  }
  Chain chain(Comm::world(), 100);
  bool right = Chain::is_answer(solve(chain));
  for (std::future<bool>& result : results) right = result.get() && right;
  say(right ? "right" : "wrong");
}

void wait_in_callback() {
  Chain chain(Comm::self(), 5);
  chain.in_force = [] { std::async(std::launch::async, solves_alone, 3).get(); };
  say(solve(chain).summary.message);
}

// Each rank lets in another of its two threads first, unless both solve the same problem.
void clash(bool crossed) {
  const OwnComm one;
  const OwnComm other;
  Chain a(one.get(), 50);
  Chain b(other.get(), 50);
  const bool swapped = crossed && Comm::world().is_root();
  Chain& first = swapped ? b : a;
  Chain& second = swapped ? a : b;
  first.in_force = [] { std::this_thread::sleep_for(std::chrono::milliseconds(500)); };
  std::future<Solution> late = std::async(std::launch::async, [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    return solve(second);
  });
  solve(first);
  late.get();
}

}  // namespace

void use_threads(const Words& words) {
  if (words.at(0) == "pool") return run_pool();
  if (words.at(0) == "waiting") return wait_in_callback();
  clash(words.at(0) == "crossed");
}

}  // namespace minty::test
