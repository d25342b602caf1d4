#pragma once

#include <stdexcept>
#include <string>

namespace minty {

/// The one exception that Minty throws. A collective call throws it on every rank, with the same
/// kind and message.
class Error : public std::runtime_error {
 public:
  enum class Kind {
    input,       ///< A bad file, option or argument, or an output that cannot be written.
    infeasible,  ///< The set is empty, or there is provably no solution.
    evaluation,  ///< The problem's own code failed.
    internal,    ///< PETSc or the system failed.
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  static Error input(const std::string& message) { return {Kind::input, message}; }
  static Error infeasible(const std::string& message) { return {Kind::infeasible, message}; }

  Kind kind() const noexcept { return kind_; }

 private:
  Kind kind_;
};

}  // namespace minty
