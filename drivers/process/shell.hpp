#pragma once

#include <string>
#include <vector>

namespace minty::cli {

/// As a shell must be given it.
std::string shell_word(const std::string& word);
std::string shell_line(const std::vector<std::string>& words);

/// Splits at blanks outside quotes, and expands nothing. An open quote throws an Error that names
/// `flag`.
std::vector<std::string> split_words(const std::string& flag, const std::string& line);

}  // namespace minty::cli
