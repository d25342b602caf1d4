#include <fmt/core.h>
#include <zlib.h>

#include <array>
#include <cmath>
#include <numeric>
#include <random>

#include "minty/io/matrix_market.hpp"
#include "minty/io/read_lines.hpp"
#include "tests/support/harness.hpp"

namespace minty {
namespace {

using namespace std::string_literals;
using test::Dense;
using Values = std::vector<double>;
using Lines = std::vector<std::string>;

std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

// ASCII as UTF-16 or UTF-32.
std::string widened(const std::string& text, int zeros_before, int zeros_after) {
  std::string wide;
  for (const char c : text) wide.append(zeros_before, '\0').append(1, c).append(zeros_after, '\0');
  return wide;
}

class Reading : public testing::Test {
 protected:
  // Each as "number text".
  Lines lines(const std::string& bytes) const {
    Lines found;
    read_lines(comm_, folder_.write("f", bytes), [&](Line& line) {
      found.push_back(std::to_string(line.number()) + " " + std::string(line.rest()));
    });
    return found;
  }
  std::string market(const std::string& text) const {
    return folder_.write("f", "%%MatrixMarket matrix " + text);
  }
  Dense matrix(const std::string& text) const {
    return test::gather(read_matrix(comm_, market(text)));
  }
  Values vector(const std::string& text) const { return read_vector(comm_, market(text)).gather(); }

  static testing::AssertionResult refused(const std::string& message,
                                          const std::function<void()>& call) {
    return test::throws(Error::Kind::input, message, call);
  }

  Comm comm_ = Comm::world();
  test::ScratchFolder folder_;
};

TEST_F(Reading, EveryEncodingAndLineEndingGivesTheSameLines) {
  for (const std::string& end : {"\n"s, "\r\n"s, "\r"s}) {
    const std::string text = std::string("a b").append(end).append(end).append(" \tc");
    for (const std::string& bytes :
         {text, text + end, "\xEF\xBB\xBF" + text, "\xFF\xFE" + widened(text, 0, 1),
          "\xFE\xFF" + widened(text, 1, 0), widened(text, 0, 1), widened(text, 1, 0),
          "\xFF\xFE\0\0"s + widened(text, 0, 3)}) {
      EXPECT_EQ(lines(bytes), (Lines{"1 a b", "3 c"}));
      EXPECT_EQ(lines(gzipped(bytes)), (Lines{"1 a b", "3 c"}));
    }
  }
}

TEST_F(Reading, LinesAndCharactersSurviveTheEdgesOfBlocks) {
  // Over three shifts, some block must end between a return and its line feed.
  for (const int shift : {1, 2, 3}) {
    std::string text = std::string(300'000 + shift, 'y') + "\r\n";
    for (int i = 0; i < 50'000; ++i) text += "x\r\n";
    const Lines found = lines(text);
    EXPECT_EQ(found.size(), 50'001);
    EXPECT_EQ(found.front().size(), 300'002 + shift);
    EXPECT_EQ(found.back(), "50001 x");
  }
  // After the mark, each edge falls within a surrogate pair.
  std::string wide = "\xFF\xFE";
  std::string narrow = "1 ";
  for (int i = 0; i < 50'000; ++i) {
    wide += "\x3D\xD8\x97\xDE";
    narrow += "\xF0\x9F\x9A\x97";
  }
  EXPECT_TRUE(lines(wide) == Lines{narrow});
}

TEST_F(Reading, SaysWhyAFileIsNotText) {
  const std::string packed = gzipped("some text\n");
  std::string damaged = packed;
  damaged[damaged.size() - 6] ^= 1;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "f:1: the file is empty"},
      {packed.substr(0, packed.size() - 3), "f: the gzip data is cut off"},
      {damaged, "f: the gzip data is damaged"},
      {"PK\3\4\24\0\0\0"s, "f: this is not text"},
      {gzipped("\0\x12\x7B\x4E\0\0\0\0"s), "f: this is PETSc's binary format"},
      {"\xFF\xFEx\0y"s, "cut off within a UTF-16LE character"}};
  for (const auto& bad : cases) EXPECT_TRUE(refused(bad.second, [&] { lines(bad.first); }));
  EXPECT_TRUE(refused("absent: cannot be read: No such file",
                      [&] { read_matrix(comm_, folder_.path("absent")); }));
  EXPECT_TRUE(refused("Is a directory", [&] { read_matrix(comm_, folder_.path()); }));
}

TEST_F(Reading, NumbersInEverySpelling) {
  Line line("f", 7, "+1.5 7.12506e+007 -.5 5. 1D+02 1e-400 1e400 -Infinity; +3 4.0 1e3:", true);
  for (const double expected : {1.5, 71250600.0, -0.5, 5.0, 100.0, 0.0, kInfinity, -kInfinity}) {
    EXPECT_EQ(line.real("x"), expected);
  }
  EXPECT_TRUE(line.skip(';'));
  for (const int expected : {3, 4, 1000}) EXPECT_EQ(line.integer("x"), expected);
  for (const char* text : {"nan", "-NaN", "1,5", "1.2.3", "+-1", "0x10", "1e", "12abc", ";"}) {
    EXPECT_TRUE(refused("f:7: x is not a number", [&] { Line("f", 7, text, true).real("x"); }));
  }
  EXPECT_TRUE(refused("no-break space", [] { Line("f", 7, "1\xC2\xA0", true).real("x"); }));
  EXPECT_TRUE(refused("not a whole number", [] { Line("f", 7, "1.5", true).integer("x"); }));
  EXPECT_TRUE(refused("too large", [] { Line("f", 7, "9223372036854775808", true).integer("x"); }));
  EXPECT_TRUE(refused("'\\xff\\x7f'", [] { Line("f", 7, "\xFF\x7F", true).real("x"); }));
}

TEST_F(Reading, MatricesInEveryForm) {
  const Dense wide = {{1, 0, 3}, {0, -2, 4}};
  EXPECT_EQ(matrix("coordinate real general\n% c\n\n2 3 5\n2 3 1\n1 1 1\n2 2 -2\n1 3 3\n2 3 3"),
            wide);
  EXPECT_EQ(matrix("ARRAY Integer GENERAL\n2 3\n1\n0\n0\n-2\n3\n4\n"), wide);
  const Dense symmetric = {{1, 2, 3}, {2, 0, 5}, {3, 5, 6}};
  EXPECT_EQ(matrix("array real symmetric\n3 3\n1\n2\n3\n0\n5\n6\n"), symmetric);
  EXPECT_EQ(matrix("coordinate real symmetric\n3 3 5\n1 1 1\n2 1 2\n3 1 3\n3 2 5\n3 3 6\n"),
            symmetric);
  EXPECT_EQ(matrix("coordinate real symmetric\n3 3 5\n1 1 1\n1 2 2\n1 3 3\n2 3 5\n3 3 6\n"),
            symmetric);
  const Dense skew = {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}};
  EXPECT_EQ(matrix("array real skew-symmetric\n3 3\n1\n2\n3\n"), skew);
  EXPECT_EQ(matrix("coordinate integer skew-symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 3\n"), skew);
  EXPECT_EQ(matrix("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n"), (Dense{{1, 1}, {1, 0}}));
  EXPECT_EQ(matrix("coordinate real general\n1 2 0\n"), (Dense{{0, 0}}));
}

TEST_F(Reading, VectorsInEveryForm) {
  const Values expected = {-kInfinity, 0, 2};
  EXPECT_EQ(vector("array real general\n3 1\n-inf\n0\n2\n"), expected);
  EXPECT_EQ(vector("array real general\n1 3\n-Inf 0 2\n"), expected);
  EXPECT_EQ(vector("coordinate real general\n3 1 2\n3 1 2\n1 1 -inf\n"), expected);
  EXPECT_EQ(vector("coordinate real general\n1 3 2\n1 3 2\n1 1 -inf\n"), expected);
  EXPECT_EQ(vector("array real symmetric\n1 1\n4\n"), Values{4});
  EXPECT_EQ(vector("array real general\n0 1\n"), Values{});
  EXPECT_TRUE(refused("f:2: a vector has one column or one row, but this is 2 by 2",
                      [&] { vector("array real general\n2 2\n1\n2\n3\n4\n"); }));
  EXPECT_TRUE(refused("entry 2 is given as both inf and -inf",
                      [&] { vector("coordinate real general\n2 1 2\n2 1 inf\n2 1 -inf\n"); }));
}

TEST_F(Reading, AFlawedMatrixIsRefusedWithItsLineAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"coordinate complex general\n1 1 1\n1 1 1 0\n", "f:1: the header has 'complex'"},
      {"coordinate real\n", "f:1: the header has nothing where it needs general"},
      {"array pattern general\n1 1\n", "f:1: a pattern can be neither"},
      {"array real general\n% c\n", "f:2: the file ends before it states its size"},
      {"array real general\n1 1 1\n1 1 1\n", "f:2: '1' follows the size"},
      {"array real symmetric\n2 3\n", "f:2: a symmetric or skew-symmetric matrix is square"},
      {"array real general\n-1 3\n", "f:2: the number of rows is -1"},
      {"array real general\n2 2\n1 2\n3 4\n", "f:3: '2' follows a complete entry"},
      {"array real general\n1 1\nnan\n", "f:3: the value is not a number"},
      {"array real general\n1 1\ninf\n", "f:3: the value is infinite"},
      {"array integer general\n1 1\n1.5\n", "f:3: the value is 1.5, but the header says integer"},
      {"array real general\n1 1\n1\n2\n", "f:4: there are more entries than the 1"},
      {"coordinate real general\n2 2 2\n1 1 1\n", "f:3: the file is cut off"},
      {"coordinate real general\n2 2 1\n1 1", "f:3: the value is missing"},
      {"coordinate real general\n2 2 1\n0 1 1\n", "f:3: the row is 0, but must be from 1 to 2"},
      {"coordinate real general\n2 2 1\n1 3 1\n", "f:3: the column is 3"},
      {"coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "f:3: a skew-symmetric matrix has only"},
      {"coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "f:4: there are entries on both sides"},
      {"array real general\n2000000000 2000000000\n1\n", "f:3: the file is cut off"},
      {"coordinate real general\n2 2 9000000000000\n1 1 1\n", "1 of the 9000000000000 entries"}};
  for (const auto& bad : cases) EXPECT_TRUE(refused(bad.second, [&] { matrix(bad.first); }));
  EXPECT_TRUE(refused("f:1: a Matrix Market file starts with",
                      [&] { read_matrix(comm_, folder_.write("f", "1 2\n3 4\n")); }));
}

TEST_F(Reading, ASizeBeyondTheMemoryIsRefusedUnallocated) {
#ifdef MINTY_SANITIZE
  GTEST_SKIP() << "AddressSanitizer maps terabytes, so it cannot run under a cap on memory";
#endif
  // The cap gives the same answer on a machine that could hold it.
  const test::ResourceCap cap(RLIMIT_DATA, rlim_t{16} << 30);
  EXPECT_TRUE(refused("f:2: a size of 2000000000 by 2000000000 needs about", [&] {
    matrix("coordinate real general\n2000000000 2000000000 1\n1 1 1\n");
  }));
  EXPECT_TRUE(
      refused("GB of memory", [&] { vector("coordinate real general\n1 2000000000 0\n"); }));
}

TEST_F(Reading, AMatrixIsTheSameInAnyOrderAndOnAnyNumberOfRanks) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    const std::size_t n = 1 + random() % 9;
    const double mirror = std::array{0.0, 1.0, -1.0}[seed % 3];
    Dense expected(n, Values(n));
    Lines entries;
    for (std::size_t k = 0; k < n * n; ++k) {
      const std::size_t i = k / n;
      const std::size_t j = k % n;
      if (random() % 2 == 0 || (mirror > 0 && j > i) || (mirror < 0 && j >= i)) continue;
      expected[i][j] = std::normal_distribution()(random);
      if (mirror != 0) expected[j][i] = mirror * expected[i][j];
      entries.push_back(fmt::format("{} {} {}\n", i + 1, j + 1, expected[i][j]));
    }
    std::shuffle(entries.begin(), entries.end(), random);
    std::string text = fmt::format("coordinate real {}\n{} {} {}\n",
                                   std::array{"general", "symmetric", "skew-symmetric"}[seed % 3],
                                   n, n, entries.size());
    for (const std::string& entry : entries) text += entry;
    EXPECT_EQ(matrix(text), expected) << "seed " << seed;
  }
}

// A comment this long ends a block, so that the lines on either side fall to different ranks.
std::string far_apart(const Lines& parts) {
  std::string text;
  for (const std::string& part : parts) text += part + "%" + std::string(1'200'000, 'c') + "\n\n";
  return text;
}

TEST_F(Reading, BlocksOnDifferentRanksMakeOneFile) {
  EXPECT_EQ(
      matrix(far_apart({"array real symmetric\n", "3 3\n1\n", "2\n3\n0\n", "", "5\n", "6\n"})),
      (Dense{{1, 2, 3}, {2, 0, 5}, {3, 5, 6}}));
  EXPECT_EQ(matrix(far_apart({"array real skew-symmetric\n3 3\n", "1\n", "2\n", "3\n"})),
            (Dense{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}}));
  EXPECT_EQ(vector(far_apart({"array real general\n1 6\n1\n", "2 0 4\n", "5\n", "6\n"})),
            (Values{1, 2, 0, 4, 5, 6}));
  // Repeats add up in the file's order, which rounding would betray.
  EXPECT_EQ(vector(far_apart({"coordinate real general\n1 1 4\n1 1 1\n", "1 1 1e20\n",
                              "1 1 -1e20\n", "1 1 2\n"})),
            Values{2});
}

TEST_F(Reading, TheFirstFlawIsReportedWhicheverRankMeetsIt) {
  const std::string general = "coordinate real general\n2 2 3\n1 1 1\n";
  const std::vector<std::pair<Lines, std::string>> cases = {
      {{general, "1 1 1\n", "1 3 1\n", "x\n"}, "f:9: the column is 3"},
      {{general, "1 1 x\n", "1 3 1\n"}, "f:6: the value is not a number"},
      {{general, "1 1 1\n1 1 1\n", "1 1 1\n", "x\n"}, "f:10: there are more entries than the 3"},
      {{general, "1 1 1\n1 1 1\n1 1 1\nx\n"}, "f:8: there are more entries than the 3"},
      {{general, "1 1 1\n", ""}, "f:9: the file is cut off"},
      {{general, "x\n", "\0"s}, "f:6: the row is not a number"},
      {{general, "1 1 1\n1 1 1\n", "", "\0"s}, "f: this is not text"},
      {{"coordinate real symmetric\n2 2 3\n2 1 1\n", "1 1 1\n", "1 2 1\n"},
       "f:9: there are entries on both sides"}};
  for (const auto& bad : cases) {
    const std::string text = "%%MatrixMarket matrix " + far_apart(bad.first);
    for (const std::string& bytes : {text, gzipped(text)}) {
      EXPECT_TRUE(refused(bad.second, [&] { read_matrix(comm_, folder_.write("f", bytes)); }));
    }
  }
}

// Over a megabyte of a symmetric matrix with blank lines, after a comment of the given length.
std::string long_file(bool array, const std::string& end, std::size_t comment) {
  constexpr int kSize = 120;
  std::string text = fmt::format("%%MatrixMarket matrix {} real symmetric{}%{}{}{} {} {}{}",
                                 array ? "array" : "coordinate", end, std::string(comment, 'c'),
                                 end, kSize, kSize, array ? "" : "7260", end);
  for (int j = 1; j <= kSize; ++j) {
    text += fmt::format("{0}% column {1}{0}", end, j);
    for (int i = j; i <= kSize; ++i) {
      text += fmt::format("{:>150}{}{}", array ? "" : fmt::format("{} {} ", i, j), i * j % 7, end);
    }
  }
  return text;
}

// The matrix, or the message.
std::pair<Dense, std::string> outcome(const Comm& comm, const std::string& path) {
  try {
    return {test::gather(read_matrix(comm, path)), ""};
  } catch (const Error& error) {
    return {{}, error.what()};
  }
}

TEST_F(Reading, ALongFileIsReadInPartsOrDealtOutAlike) {
  Dense expected(120, Values(120));
  for (int k = 0; k < 120 * 120; ++k)
    expected[k / 120][k % 120] = (k / 120 + 1) * (k % 120 + 1) % 7;
  for (const bool array : {false, true}) {
    for (const std::string& end : {"\n"s, "\r\n"s, "\r"s}) {
      const std::string text = long_file(array, end, array ? 0 : 200'000);
      for (const std::string& bytes :
           {"\xEF\xBB\xBF" + text, text.substr(0, text.size() - end.size()), gzipped(text),
            widened(text, 0, 1)}) {
        EXPECT_TRUE(test::gather(read_matrix(comm_, folder_.write("f", bytes))) == expected);
      }
    }
  }
}

TEST_F(Reading, DamageAtTheEdgesOfPartsHasTheSameOutcomeAsOnOneRank) {
  if (comm_.size() == 1) GTEST_SKIP() << "needs two ranks";
  constexpr std::size_t kBlock = 1 << 16;
  const Lines marks = {"\r\n", "\n\r", "\n", "\r", "%", "\0"s, "x", "\n1 2 1\n", "\n5\n"};
  const std::array texts = {long_file(false, "\r\n", 0), long_file(true, "\n", 0)};
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::string text = texts[trial % 2];
    for (std::size_t edge = kBlock; edge < text.size(); edge += kBlock) {
      const std::string& mark = marks[random() % (random() % 6 == 0 ? marks.size() : 4)];
      // Among the blanks that lead a line, a break changes only the lines' numbers.
      text.replace(edge - random() % 3, mark.size(), mark);
    }
    if (trial % 5 == 0) text.resize(text.size() - random() % 400);
    const std::string path = folder_.write("f", text);
    const auto shared = outcome(comm_, path);
    const auto alone = outcome(Comm::self(), path);
    EXPECT_EQ(shared.second, alone.second) << "trial " << trial;
    EXPECT_TRUE(shared.first == alone.first) << "trial " << trial;
  }
}

TEST_F(Reading, EachRankReadsOnlyItsShareOfAPlainFile) {
  if (!comm_.all(test::bytes_moved("rchar:").has_value())) {
    GTEST_SKIP() << "the system counts no bytes";
  }
  std::string text = "array real general\n60000 1\n";
  for (int i = 0; i < 60'000; ++i) text += fmt::format("{:>199}\n", i);
  const std::string path = market(text);
  const double before = *test::bytes_moved("rchar:");
  const Vector x = read_vector(comm_, path);
  const double read = *test::bytes_moved("rchar:") - before;
  EXPECT_NEAR(read * comm_.size() / static_cast<double>(text.size()), 1, 0.15);
  Values expected(60'000);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_TRUE(x.gather() == expected);
}

TEST_F(Reading, AWrittenVectorReadsBackExactly) {
  std::mt19937 random(1);
  Values many = {kInfinity, -kInfinity, 5e-324, 1.7976931348623157e308, 0};
  for (int power = -1000; power < 1000; ++power) {
    many.push_back(std::ldexp(std::uniform_real_distribution(-1.0, 1.0)(random), power));
  }
  for (const Values& values : {many, Values{0.1}, Values{}}) {
    OutputFile file(comm_, folder_.path("x.mtx"));
    write_vector(file, test::distributed(values));
    file.commit();
    EXPECT_EQ(read_vector(comm_, file.path()).gather(), values);
  }
}

}  // namespace
}  // namespace minty
