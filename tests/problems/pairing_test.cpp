#include "problems/ampl/pairing.hpp"

#include <gmock/gmock.h>

#include "minty/linalg/vector.hpp"
#include "problems/ampl/matching.hpp"

namespace minty::ampl {
namespace {

using testing::ElementsAre;

SparseRows rows_from(Index count, const std::vector<Entry>& entries) {
  return SparseRows::from_entries(count, entries);
}

TEST(Matching, GivesUpLargeEntriesToMatchEveryRow) {
  const SparseRows matrix =
      rows_from(3, {{0, 0, 100}, {0, 1, 1}, {1, 1, 100}, {1, 2, 1}, {2, 0, 1}, {2, 1, 1}});
  const std::vector<Index> row_of = maximum_matching(matrix, 3);
  EXPECT_THAT(row_of, testing::AnyOf(ElementsAre(2, 0, 1), ElementsAre(0, 2, 1)));
}

TEST(Matching, PrefersLargeEntriesAndLeavesWhatCannotBeMatched) {
  const SparseRows matrix = rows_from(3, {{0, 0, 1}, {0, 1, -9}, {1, 0, 9}, {1, 1, 1}});
  EXPECT_THAT(maximum_matching(matrix, 3), ElementsAre(1, 0, -1));
}

// The least of (a² + b²) / 2 with a = 1 and 2b = 6, whose constraints come in the other order.
TEST(Pairing, MakesConstraintsSkewToTheirMultipliers) {
  const Column positive = {"", 0, kInfinity, 0, true};
  const Column price = {"", -kInfinity, kInfinity, 0, true};
  Model model;
  model.columns = {positive, positive, price, price};
  model.rows = {{"", -6, -6, kNone, true},
                {"", 1, 1, kNone, true},
                {"", 0, kInfinity, 0, true},
                {"", 0, kInfinity, 1, true}};
  model.linear =
      rows_from(4, {{0, 1, -2}, {1, 0, 1}, {2, 0, 1}, {2, 2, -1}, {3, 1, 1}, {3, 3, -2}});
  const Pairing pairing = pair_rows(model, model.linear.value);
  EXPECT_THAT(pairing.columns, ElementsAre(0, 1, 2, 3));
  EXPECT_THAT(pairing.weights.column, ElementsAre(2, 3, 1, 0));
  EXPECT_THAT(pairing.weights.value, ElementsAre(1, 1, 1, -1));
}

}  // namespace
}  // namespace minty::ampl
