#include "minty/io/read_lines.hpp"

#include <optional>

#include "minty/io/text_source.hpp"

namespace minty {

std::int64_t read_lines(const Comm& comm, const std::string& path,
                        const std::function<void(Line&)>& visit) {
  std::optional<TextSource> source;
  std::string block;
  std::int64_t number = 0;
  std::int64_t last_visited = 0;
  const auto fetch = [&] {
    if (!comm.is_root()) return;
    if (!source) source.emplace(path);
    block = source->next_lines();
  };
  const auto visit_block = [&] {
    for (std::string_view rest = block; !rest.empty();) {
      const std::size_t length = rest.find('\n');
      const bool closed = length != std::string_view::npos;
      Line line(path, ++number, rest.substr(0, length), closed);
      rest.remove_prefix(closed ? length + 1 : rest.size());
      if (line.at_end()) continue;
      last_visited = number;
      visit(line);
    }
  };
  do {
    comm.together(fetch);
    comm.broadcast(block);
    comm.together(visit_block);
  } while (!block.empty());
  if (last_visited == 0) throw error_at(path, 1, "the file is empty");
  return last_visited;
}

}  // namespace minty
