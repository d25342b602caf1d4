#include <cmath>

#include "minty/io/matrix_market_parser.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

template <Shape shape>
void try_entries(const std::string& path) {
  const MatrixEntries file = parse_matrix_market(Comm::self(), path, shape);
  for (const Entry& entry : file.entries) {
    require(file.rows.owns(entry.row) && entry.column >= 0 && entry.column < file.columns,
            "entries lie within the matrix");
    require(shape == Shape::vector ? !std::isnan(entry.value) : std::isfinite(entry.value),
            "only a vector has infinite entries, and nothing has NaN");
  }
}

}  // namespace

Target matrix_market() {
  const std::string banner = "%%MatrixMarket matrix ";
  return {"matrix_market",
          {try_entries<Shape::matrix>, try_entries<Shape::vector>},
          {banner + "coordinate real general\n% c\n2 3 2\n1 1 4.5\n2 3 -1e3\n",
           banner + "coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
           banner + "array integer skew-symmetric\n3 3\n1\n2\n3\n",
           banner + "array real general\n1 3\n-inf 0 2\n"},
          {"coordinate", "array", "real", "integer", "pattern", "general", "symmetric", "skew-"}};
}

}  // namespace minty::fuzz
