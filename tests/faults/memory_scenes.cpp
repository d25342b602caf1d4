#include <optional>

#include "minty/check/check.hpp"
#include "minty/io/matrix_market.hpp"
#include "minty/methods/sensitivity.hpp"
#include "tests/faults/allocator.hpp"
#include "tests/faults/chain.hpp"
#include "tests/faults/scenes.hpp"

namespace minty::test {
namespace {

Allocator allocator_named(const std::string& name) {
  if (name == "petsc") return Allocator::petsc;
  return name == "exhausted" ? Allocator::exhausted : Allocator::cpp;
}

// Solves, differentiates, writes and reads. Returns whether every answer is right.
bool run_job(const Comm& comm, const std::string& linear) {
  Chain chain(comm, linear == "products" ? 40 : Chain::kShared);
  chain.matrix_free = linear == "products";
  Options options;
  options.inner.linear = linear == "direct" ? Linear::direct : Linear::krylov;
  options.should_stop = [] { return false; };
  options.partition = true;
  Solver solver(options);
  const Solution solution = solver.solve(chain);
  if (!Chain::is_answer(solution)) return false;
  const Vector ones(solution.x.layout(), 1.0);
  // The inner rows of the Jacobian sum to 4, and the outer ones to 5.
  const Vector slope = Sensitivity(chain, solution, options.inner).forward({.force = ones}).x;
  if (std::abs(slope.max_norm() - 0.25) > 1e-4) return false;
  OutputFile file(comm, "x.mtx");
  write_vector(file, Vector(Layout::even(comm, 9), 2.0));
  file.commit();
  return read_vector(comm, "x.mtx").norm() == 6;
}

// The ranks take turns to fail.
std::int64_t doomed_at(int point, int points, std::int64_t allocations) {
  const Comm world = Comm::world();
  if (point % world.size() != world.rank()) return 0;
  return 1 + allocations * (2 * point + 1) / (2 * points);
}

std::int64_t count_allocations(Allocator which, const std::string& linear) {
  const OwnComm own;
  // The first job also sets up PETSc's packages.
  run_job(own.get(), linear);
  const FailingAllocator counter(which, 0);
  run_job(own.get(), linear);
  return counter.count();
}

}  // namespace

void fail_allocations(const Words& words) {
  const Allocator which = allocator_named(words.at(0));
  const std::string& linear = words.at(1);
  const std::int64_t allocations = count_allocations(which, linear);
  for (int point = std::stoi(words.at(2)); point < std::stoi(words.at(3)); ++point) {
    const std::string name = "point " + std::to_string(point);
    const std::int64_t doomed = doomed_at(point, std::stoi(words.at(4)), allocations);
    const OwnComm own;
    bool right = false;
    const std::function<void()> job = [&] { right = run_job(own.get(), linear); };
    own.get().together([] {});
    say(name + " begins");
    try {
      {
        const FailingAllocator allocator(which, doomed);
        own.get().together(job);
      }
      say(name + (right ? " is right" : " is wrong"));
    } catch (const Error& error) {
      say(name + " caught " + error.what());
    } catch (const std::bad_alloc&) {
      say(name + " caught out of memory, even for an Error");
    }
  }
}

void fail_bare_allocation(const Words& words) {
  const Allocator which = allocator_named(words.at(0));
  const std::int64_t doomed = doomed_at(std::stoi(words.at(2)), std::stoi(words.at(3)),
                                        count_allocations(which, words.at(1)));
  Comm::world().together([] {});
  const FailingAllocator allocator(which, doomed);
  say(run_job(Comm::world(), words.at(1)) ? "right" : "wrong");
}

}  // namespace minty::test
