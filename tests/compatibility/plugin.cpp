// A plug-in for release 1.0.0. F_i = x_i − height · (i − 1) on x ≥ 0, with i from 0.

#include <minty/minty.hpp>
#include <minty/plugin.hpp>

namespace {

using minty::Vector;
namespace plugin = minty::plugin;

class Stairs final : public minty::Problem {
 public:
  Stairs(const minty::Layout& layout, double step)
      : height(step), box_(layout, 0, minty::kInfinity) {}

  const minty::Set& set() const override { return box_; }
  bool evaluate(const Vector& x, Vector& f) override {
    for (minty::Index i = 0; i < x.local_size(); ++i) {
      f[i] = x[i] - height * (x.layout().begin() + i - 1);
    }
    return true;
  }
  minty::Jacobian jacobian(const Vector& x) override {
    // Wrong for flat stairs, so that `minty check` has something to find.
    return minty::Matrix::from_diagonal(Vector(x.layout(), height == 0 ? 3 : 1));
  }

  double height;

 private:
  minty::Box box_;
};

plugin::Instance make(const minty::Comm& comm, const plugin::Request& request) {
  const auto size = static_cast<minty::Index>(request.size.value_or(0));
  auto problem =
      std::make_unique<Stairs>(minty::Layout::even(comm, size), request.number("height"));
  const auto figures = [seed = static_cast<std::int64_t>(request.seed)](const Vector& x) {
    return std::vector<plugin::Figure>{{"top", "Top step", x.max_norm(), 6},
                                       {.key = "seed", .label = "Seed", .value = seed},
                                       {"value", "A key of a sweep", 0.5},
                                       {"modulus", "A key of some runs", 0.25}};
  };
  const auto update = [stairs = problem.get()](const std::string& /*name*/, double value) {
    stairs->height = value;
    return true;
  };
  return {std::move(problem), figures, update};
}

plugin::Entry describe() {
  return {"stairs", "A flight of stairs.", "steps", 4, 1, 0, {{"height", "2", "of a step"}}, make};
}

}  // namespace

MINTY_PLUGIN(describe)
