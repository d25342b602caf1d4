#pragma once

// To fuzz another parser, write a function that returns its Target, list that in entry.cpp, and
// name the parser's source files in CMakeLists.txt.

#include <functional>
#include <string>
#include <vector>

namespace minty::fuzz {

struct Target {
  std::string name;
  /// Each reads the file at a path. Any exception is a finding, but for an Error of kind `input` or
  /// `infeasible`.
  std::vector<std::function<void(const std::string&)>> readers;
  /// Files to start from, each of which one of the readers must accept.
  std::vector<std::string> seeds;
  /// For the dictionary, beside the marks and numbers that all targets get.
  std::vector<std::string> words;
  /// Whether it runs when no target is named.
  bool listed = true;
};

/// Makes a finding of something that a reader accepted, unless `holds`.
void require(bool holds, const char* promise);

Target tntp_network();
Target tntp_trips();
Target csv_tables();
Target gmns_folder();
Target flows_and_nodes();
/// Only in a build with HDF5.
Target omx_trips();
Target matrix_market();
Target text_parts();
Target petsc_binary();
Target saved_routes();
Target text_checkpoints();
Target checkpoints();

}  // namespace minty::fuzz
