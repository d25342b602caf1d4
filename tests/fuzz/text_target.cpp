#include <fstream>
#include <iterator>

#include "minty/io/input_file.hpp"
#include "minty/io/text_source.hpp"
#include "tests/fuzz/memory_file.hpp"

namespace minty::fuzz {
namespace {

// Adds all of its text, or that before a flaw and then the message. False after a flaw.
bool drain(TextSource& source, std::string& text) {
  try {
    for (std::string more = source.next_lines(); !more.empty(); more = source.next_lines()) {
      text += more;
    }
  } catch (const Error& error) {
    text += error.what();
    return false;
  }
  return true;
}

// Each third of the bytes lies across an edge of the blocks at which parts are cut.
void try_parts(const std::string& path) {
  constexpr std::size_t kBlock = 1 << 16;
  std::ifstream stream(path);
  const std::string bytes(std::istreambuf_iterator<char>(stream), {});
  const std::size_t third = std::min(bytes.size() / 3, kBlock);
  std::string spread = "top\n";
  for (std::size_t k = 0; k < 3; ++k) {
    spread.resize((k + 1) * kBlock - third / 2, 'x');
    spread += bytes.substr(k * third, third);
  }
  const MemoryFile memory(spread);
  const InputFile file(Comm::self(), memory.path());
  TextSource whole(file.path());
  std::string expected;
  drain(whole, expected);
  for (const int parts : {2, 5}) {
    TextSource top(file.path());
    std::string text = top.next_lines();
    const std::int64_t offset = top.offset().value_or(0);
    top.stop();
    bool sound = drain(top, text);
    for (int k = 0; sound && k < parts; ++k) {
      TextSource part(file, offset, k, parts);
      sound = drain(part, text);
    }
    require(text == expected, "the parts of a text make up the whole");
  }
}

}  // namespace

Target text_parts() { return {"text_parts", {try_parts}, {"a\r\nbc\n\ndef\r\r", "\r\nxx\nx"}, {}}; }

}  // namespace minty::fuzz
