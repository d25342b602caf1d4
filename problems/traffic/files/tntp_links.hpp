#pragma once

// Internal. The lines of a TNTP network, whose fields count by position.

#include "minty/io/line.hpp"
#include "problems/traffic/files/remarks.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

class TntpLinks {
 public:
  /// Takes what a tag or a comment above the links says of their fields.
  void read_heading(const Line& line);
  /// Appends the numbers of the link's tail and head to `ends`.
  Link read(Line& line, std::vector<std::int64_t>& ends);
  /// Throws if some links are flawed.
  void finish(const std::string& path, Remarks& remarks) const;

 private:
  /// Returns their number.
  int read_fields(Line& line, Link& link, std::vector<std::int64_t>& ends) const;

  LinkFlaws flaws_;
  int first_fields_ = -1;
  bool first_semicolon_ = false;
  bool has_toll_ = true;
  bool has_type_ = true;
  bool per_lane_ = false;
  int lanes_place_ = -1;
};

}  // namespace minty::traffic
