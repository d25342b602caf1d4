#include <cmath>
#include <numeric>

#include "minty/core/petsc.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using test::throws;

TEST(Comm, ExchangeDeliversEachRanksOwnMessage) {
  const Comm comm = Comm::world();
  // Lengths differ, and some are zero.
  const auto message = [](int from, int to) {
    return std::vector<int>((from + 2 * to) % 3, 10 * from + to);
  };
  std::vector<std::vector<int>> outgoing(comm.size());
  for (int to = 0; to < comm.size(); ++to) outgoing[to] = message(comm.rank() + 1, to);
  const std::vector<std::vector<int>> incoming = comm.exchange(outgoing);
  ASSERT_EQ(std::ssize(incoming), comm.size());
  for (int from = 0; from < comm.size(); ++from) {
    EXPECT_EQ(incoming[from], message(from + 1, comm.rank()));
  }
}

TEST(Comm, ReducesOverAllRanks) {
  const Comm comm = Comm::world();
  const int size = comm.size();
  EXPECT_EQ(comm.sum(comm.rank() + 1.0), size * (size + 1) / 2.0);
  EXPECT_EQ(comm.total(std::int64_t{1} << 40), (std::int64_t{1} << 40) * size);
  EXPECT_EQ(comm.max(comm.rank()), size - 1);
  EXPECT_EQ(comm.min(5.0 - comm.rank()), 6 - size);
  EXPECT_TRUE(comm.any(comm.rank() == size - 1));
  EXPECT_FALSE(comm.all(comm.rank() != size - 1));
  std::vector<std::int64_t> ranks(size);
  std::iota(ranks.begin(), ranks.end(), 0);
  EXPECT_EQ(comm.all_gather(comm.rank()), ranks);
}

TEST(Comm, CountsANanAsTheLargest) {
  const Comm comm = Comm::world();
  EXPECT_EQ(comm.max(comm.rank() == comm.size() - 1 ? std::nan("") : 1.0), kInfinity);
}

TEST(Comm, BroadcastsFromAnyRank) {
  const Comm comm = Comm::world();
  std::string text(comm.rank() + 1, 'x');
  comm.broadcast(text, comm.size() - 1);
  EXPECT_EQ(text, std::string(comm.size(), 'x'));
}

TEST(Comm, FunnelsPiecesInRankOrder) {
  const Comm comm = Comm::world();
  const auto piece = [](int rank) { return std::string(rank == 1 ? 0 : 100'000, 'a' + rank); };
  std::string seen;
  comm.funnel(piece(comm.rank()), [&](const std::string& text) { seen += text; });
  std::string expected;
  for (int rank = 0; comm.is_root() && rank < comm.size(); ++rank) expected += piece(rank);
  EXPECT_TRUE(seen == expected);
}

TEST(Comm, AFailedFunnelReleasesTheSenders) {
  const auto refuse = [](const std::string&) { throw Error::input("no room"); };
  EXPECT_TRUE(throws(Error::Kind::input, "no room",
                     [&] { Comm::world().funnel(std::string(1'000'000, 'x'), refuse); }));
}

TEST(Comm, AnErrorOnOneRankReachesAll) {
  const Comm comm = Comm::world();
  const auto fail_last = [&] {
    if (comm.rank() == comm.size() - 1) throw Error::infeasible("the last rank");
  };
  EXPECT_TRUE(throws(Error::Kind::infeasible, "the last rank", [&] { comm.together(fail_last); }));
}

TEST(Comm, TheLowestFailingRankSpeaksAndForeignExceptionsGetTheGivenKind) {
  const Comm comm = Comm::world();
  const auto fail = [&] { throw std::logic_error("rank " + std::to_string(comm.rank())); };
  EXPECT_TRUE(throws(Error::Kind::evaluation, "rank 0",
                     [&] { comm.together(fail, Error::Kind::evaluation); }));
}

TEST(Comm, PetscsOwnLackOfMemoryIsNamed) {
#ifdef MINTY_SANITIZE
  GTEST_SKIP() << "the sanitizer ends a process that asks for so much";
#endif
  const auto ask = [] {
    const QuietPetsc quiet;
    void* memory = nullptr;
    check(PetscMalloc(std::size_t{1} << 60, &memory));
  };
  EXPECT_TRUE(throws(Error::Kind::internal, "out of memory", [&] { Comm::world().together(ask); }));
}

TEST(Comm, ALongMessageArrivesWhole) {
  const Comm comm = Comm::world();
  const std::string text = std::string(1499, 'x') + "!";
  const auto fail_last = [&] {
    if (comm.rank() == comm.size() - 1) throw Error::input(text);
  };
  EXPECT_TRUE(throws(Error::Kind::input, text, [&] { comm.together(fail_last); }));
}

}  // namespace
}  // namespace minty
