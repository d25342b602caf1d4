#include <cmath>

#include "minty/io/big_endian.hpp"
#include "minty/io/matrix_market_parser.hpp"
#include "minty/io/petsc_binary.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

void require_sound_entries(const MatrixEntries& file, Shape shape) {
  for (const Entry& entry : file.entries) {
    require(file.rows.owns(entry.row) && entry.column >= 0 && entry.column < file.columns,
            "entries lie within the matrix");
    require(shape == Shape::vector ? !std::isnan(entry.value) : std::isfinite(entry.value),
            "only a vector has infinite entries, and nothing has NaN");
  }
}

template <Shape shape>
void try_entries(const std::string& path) {
  require_sound_entries(parse_matrix_market(InputFile(Comm::self(), path), shape), shape);
}

template <Shape shape>
void try_binary(const std::string& path) {
  const InputFile input(Comm::self(), path);
  if (!is_petsc_binary(input.head())) throw input.error("this is text");
  const MatrixEntries file = parse_petsc_binary(input, shape);
  require(std::ssize(file.entries) <= input.size() / 8, "memory follows what the file holds");
  require_sound_entries(file, shape);
}

template <class Int>
void add_binary_seeds(std::vector<std::string>& seeds) {
  const auto add = [&](const std::vector<Int>& indices, const std::vector<double>& values) {
    std::string& bytes = seeds.emplace_back();
    for (const Int index : indices) append_number(bytes, index);
    append_numbers(bytes, values);
  };
  add({1211214, 3}, {-kInfinity, 0, 2});
  add({1211216, 2, 2, -1}, {1, 0, 3, 4});
  add({1211216, 3, 4, 3, 2, 0, 1, 0, 3, 1}, {1, 2, 3});
  add({1211216, 1, 4, 2, 2, 0, 3}, {1, 2});
}

}  // namespace

Target petsc_binary() {
  std::vector<std::string> seeds;
  add_binary_seeds<std::int32_t>(seeds);
  add_binary_seeds<std::int64_t>(seeds);
  return {"petsc_binary",
          {try_binary<Shape::matrix>, try_binary<Shape::vector>},
          seeds,
          {"\x7F\xFF\xFF\xFF", "\xFF\xFF\xFF\xFF", "\x7F\xF0"}};
}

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
