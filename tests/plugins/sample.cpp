// A plug-in that fails on request. Its solution is x = max(target, 0) in every entry.

#ifdef SAMPLE_OTHER_WIDTH
#include <petscconf.h>
#ifdef PETSC_USE_64BIT_INDICES
#undef PETSC_USE_64BIT_INDICES
#else
#define PETSC_USE_64BIT_INDICES 1
#endif
#endif

#include <minty/minty.hpp>
#include <minty/plugin.hpp>

void defined_nowhere();

namespace {

using minty::Index;
using minty::Vector;
namespace plugin = minty::plugin;

class Sample final : public minty::Problem {
 public:
  Sample(const minty::Layout& layout, double target)
      : target_(target), box_(layout, 0, minty::kInfinity) {}

  void aim_at(double target) { target_ = target; }

  const minty::Set& set() const override { return box_; }

  bool evaluate(const Vector& x, Vector& f) override {
    for (Index i = 0; i < x.local_size(); ++i) f[i] = x[i] - target_;
    return true;
  }

  std::string variable_name(Index /*global*/) const override {
    throw std::runtime_error("the names are lost");
  }

  minty::Jacobian jacobian(const Vector& x) override {
    minty::SparseRows rows;
    for (Index i = x.layout().begin(); i < x.layout().end(); ++i) {
      rows.add(i, 1);
      rows.end_row();
    }
    return minty::Matrix(x.layout(), x.layout(), rows);
  }

 private:
  double target_;
  minty::Box box_;
};

plugin::Instance make(const minty::Comm& comm, const plugin::Request& request) {
#ifdef SAMPLE_UNRESOLVED
  defined_nowhere();
#endif
  const std::string fault = request.parameters.at("fault");
  const bool last = comm.rank() == comm.size() - 1;
  if (fault == "empty") return {};
  if (fault == "early" && last) throw std::runtime_error("the mesh is torn");
  const minty::Layout layout = minty::Layout::even(fault == "alone" ? minty::Comm::self() : comm,
                                                   static_cast<Index>(request.size.value()));
  auto problem = std::make_unique<Sample>(layout, request.number("target"));
  Sample* sample = problem.get();
  plugin::Instance instance = {std::move(problem)};
  if (fault == "late" && last) throw 42;
  if (fault == "plain") return instance;
  const auto updates = std::make_shared<std::int64_t>(0);
  instance.update = [=](const std::string& /*name*/, double target) {
    if (fault == "update" && last) throw std::runtime_error("the target is stuck");
    if (fault == "rebuild") return false;
    sample->aim_at(target);
    ++*updates;
    return true;
  };
  instance.figures = [fault, last, updates, seed = request.seed](const Vector& x) {
    const double largest = x.max_norm();
    if (fault == "figures" && last) throw std::runtime_error("no figures today");
    return std::vector<plugin::Figure>{{"largest", "Largest entry", largest},
                                       {"updates", "Updates", *updates},
                                       {"history", "History", 0.5},
                                       {"resumed_after", "Resumed", 1.5},
                                       {"status", "Seed", static_cast<std::int64_t>(seed)}};
  };
  return instance;
}

plugin::Entry describe() {
  return {.name = "sample",
          .description = "Pulls every entry to a target.",
          .size_meaning = "unknowns",
          .default_size = 7,
          .parameters = {{"target", "2", "where the entries go"}, {"fault", "none", "how to fail"}},
          .make = make};
}

}  // namespace

MINTY_PLUGIN(describe)
