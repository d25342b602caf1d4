#include "minty/merit/relative/clusters.hpp"

#include <algorithm>
#include <numeric>
#include <random>

#include "tests/support/harness.hpp"

namespace minty {
namespace {

// Chains through the entries in a random order, so that they cross between ranks all the time. Only
// one end of a link knows of it.
TEST(Clusters, GiveEachEntryTheLargestValueOfItsChain) {
  constexpr Index kSize = 600;
  const Layout layout = Layout::even(Comm::world(), kSize);
  for (const Index length : {1, 2, 5, 60, 600}) {
    std::vector<Index> order(kSize);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::shuffle(order, std::mt19937(length));
    Clusters clusters(layout);
    std::vector<double> values(kSize);
    std::vector<double> expected(kSize);
    for (Index k = 0; k < kSize; ++k) {
      values[order[k]] = k;
      expected[order[k]] = k - k % length + length - 1;
      if (k % length > 0 && layout.owns(order[k])) clusters.join(order[k], order[k - 1]);
    }
    clusters.settle();
    EXPECT_EQ(clusters.largest(test::distributed(values)).gather(), expected) << length;
  }
}

}  // namespace
}  // namespace minty
