#pragma once

// Internal. What the readers have to say beside their results.

#include <cstdint>
#include <string>
#include <vector>

namespace minty::traffic {

/// As in `Input`.
struct Remarks {
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  std::vector<std::string> files;
};

/// As in "1 link" and "2 links".
std::string how_many(std::int64_t count, const std::string& noun);

/// The first few, with commas, and how many more there are.
std::string some_of(const std::vector<std::string>& items, std::size_t most = 4);

/// Flawed links by cause, so that one message tells all that needs mending.
class LinkFlaws {
 public:
  void add(std::int64_t line, const std::string& cause);
  void throw_if_any(const std::string& path) const;

 private:
  struct Flaw {
    std::string cause;
    std::int64_t first_line;
    std::int64_t lines;
  };
  std::vector<Flaw> flaws_;
};

}  // namespace minty::traffic
