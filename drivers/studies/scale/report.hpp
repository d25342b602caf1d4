#pragma once

// A study, as people and programs read it.

#include <string>
#include <vector>

#include "drivers/studies/scale/study.hpp"

namespace minty::scale {

/// Of the CSV and JSON files.
constexpr int kStudyFormatVersion = 1;

struct Document {
  /// Within the study's folder.
  std::string name;
  /// Empty if this study has no such file.
  std::string text;
};

/// A row for each point, the cause of each failure, the warnings and the projections.
std::string format_table(const Study& study);
std::string format_json(const Study& study);
std::vector<Document> csv_files(const Study& study);
std::vector<Document> plots(const Study& study);

}  // namespace minty::scale
