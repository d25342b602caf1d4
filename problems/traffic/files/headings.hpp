#pragma once

// Internal. Tests of a name in a file, in any case and with any punctuation. The lists have blanks
// between their words.

#include "minty/io/csv_syntax.hpp"
#include "minty/io/read_table.hpp"

namespace minty::traffic {

inline bool is_one_of(std::string_view names, std::string_view heading) {
  return !TableColumn{"", names}.match(heading).empty();
}

/// `parts` have only digits and lower-case letters.
inline bool holds_one_of(std::string_view parts, std::string_view heading) {
  const std::string key = column_key(heading);
  for (Line list("", 0, parts, true); !list.at_end();) {
    if (key.find(list.word()) != std::string::npos) return true;
  }
  return false;
}

}  // namespace minty::traffic
