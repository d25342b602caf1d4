#include <fmt/core.h>

#include <fstream>

#include "problems/ampl/nl_file.hpp"

namespace minty::ampl {
namespace {

// The file may go on for `extra` more lines.
template <class Item>
void name_items(const std::string& path, const char* generic, std::size_t extra,
                std::vector<Item>& items) {
  std::vector<std::string> names;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.ends_with('\r')) line.pop_back();
    if (!line.empty()) names.push_back(line);
  }
  const bool fits = names.size() >= items.size() && names.size() <= items.size() + extra;
  for (std::size_t k = 0; k < items.size(); ++k) {
    items[k].name = fits ? std::move(names[k]) : fmt::format("{}[{}]", generic, k + 1);
  }
}

}  // namespace

std::string stub_of(const std::string& path) {
  return path.ends_with(".nl") ? path.substr(0, path.size() - 3) : path;
}

void read_names(const std::string& stub, std::size_t objectives, Model& model) {
  name_items(stub + ".col", "_svar", 0, model.columns);
  name_items(stub + ".row", "_scon", objectives, model.rows);
}

}  // namespace minty::ampl
