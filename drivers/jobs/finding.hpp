#pragma once

#include <string>
#include <vector>

#include "drivers/output/outcome.hpp"
#include "minty/problem/problem.hpp"

namespace minty::cli {

/// What `minty check` found out about a saved solution.
struct Finding {
  std::string title;
  std::string residual_name = "Residual";
  /// A residual that decides alone is judged by its magnitude.
  Accuracy accuracy;
  /// By how much rounding may carry such a residual past the tolerance.
  double rounding = 0;
  Standard standard = Standard(Options());
  /// The rows furthest from holding, by name.
  std::string worst;
  /// What else is wrong, whatever the residual.
  std::vector<std::string> faults;
  /// What the saved solution leaves open, even where it holds.
  std::string caveat;
  std::vector<Figure> figures;
  /// Those of the job.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  bool residual_holds() const;
  bool holds() const { return residual_holds() && faults.empty(); }
  /// Why the solution holds or does not, in one sentence.
  std::string message() const;
};

/// Collective. Judges x and the multipliers in the file `y_path`, which is empty if none was given.
Finding judge_point(Problem& problem, const Vector& x, const std::string& y_path,
                    const Standard& standard);

std::string format_summary(const Finding& finding);
/// The text of the --json file.
std::string format_json(const Finding& finding);

}  // namespace minty::cli
