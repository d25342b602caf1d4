#include "problems/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "problems/classic/classic.hpp"
#include "problems/contact/contact.hpp"
#include "problems/market/market.hpp"
#include "problems/obstacle/obstacle.hpp"
#include "problems/planted/planted.hpp"
#include "problems/plugin_guard.hpp"
#include "problems/plugin_loader.hpp"

namespace minty::catalog {
namespace {

Error bad_parameter(const Request& request, const std::string& name, const std::string& wanted) {
  return Error::input(fmt::format("the parameter {} must be {}, not '{}'", name, wanted,
                                  request.parameters.at(name)));
}

bool is_on(const Request& request, const std::string& name) {
  const std::string& word = request.parameters.at(name);
  if (word != "on" && word != "off") throw bad_parameter(request, name, "on or off");
  return word == "on";
}

ParameterInfo numeric(const std::string& name, double value, const std::string& meaning) {
  return {name, fmt::format("{}", value), meaning};
}

Instance make_obstacle(const Comm& comm, const Request& request) {
  const obstacle::ObstacleOptions options = {.coarse = is_on(request, "coarse"),
                                             .load = request.number("load"),
                                             .lift = request.number("lift")};
  auto problem = std::make_unique<obstacle::ObstacleProblem>(comm, request.size.value(), options);
  const bool known = options.load == 0 && options.lift == 0;
  const auto figures = [membrane = problem.get(), known](const Vector& x) {
    if (!known) return std::vector<Figure>();
    return std::vector<Figure>{
        {"error", "Max error against the exact solution", membrane->error(x), 4}};
  };
  return {std::move(problem), figures};
}

std::vector<Figure> contact_figures(contact::ContactProblem& bodies, bool curved, const Vector& x) {
  const contact::Patch patch = bodies.patch(x);
  std::vector<Figure> figures = {{"force", "Contact force", patch.force, 6},
                                 {"contact_radius", "Contact radius", patch.radius, 4},
                                 {"peak_pressure", "Peak pressure", patch.peak_pressure, 6}};
  if (!curved) return figures;
  const contact::Patch hertz = bodies.hertz(patch.force);
  figures.push_back({"hertz_radius", "Hertz's radius", hertz.radius, 4});
  figures.push_back({"hertz_pressure", "Hertz's pressure", hertz.peak_pressure, 6});
  return figures;
}

Instance make_contact(const Comm& comm, const Request& request) {
  const contact::ContactOptions options = {.size = request.size.value(),
                                           .depth = request.number("depth"),
                                           .curvature = request.number("curvature"),
                                           .stiffness = request.number("stiffness"),
                                           .poisson = request.number("poisson"),
                                           .grading = request.number("grading")};
  auto problem = std::make_unique<contact::ContactProblem>(comm, options);
  const auto figures = [bodies = problem.get(), curved = options.curvature > 0](const Vector& x) {
    return contact_figures(*bodies, curved, x);
  };
  const auto update = [bodies = problem.get()](const std::string& name, double value) {
    if (name == "depth") bodies->set_depth(value);
    return name == "depth";
  };
  return {std::move(problem), figures, update};
}

Entry contact_entry() {
  const contact::ContactOptions defaults;
  return {.name = "contact",
          .description = "Two elastic bodies pressed together, with rows that keep them apart.",
          .size_meaning = "N, for about 3N^3 unknowns",
          .default_size = defaults.size,
          .dimension = 3,
          .parameters = {numeric("depth", defaults.depth, "how far the top is pushed down"),
                         numeric("curvature", defaults.curvature,
                                 "of the upper body's underside; 0 is flat"),
                         numeric("stiffness", defaults.stiffness,
                                 "the upper body's Young's modulus, against the lower one's"),
                         numeric("poisson", defaults.poisson, "Poisson's ratio of both"),
                         numeric("grading", defaults.grading,
                                 "the largest elements against those at the first contact")},
          .make = make_contact};
}

std::vector<Figure> market_figures(const Vector& x, const Vector& capacity) {
  // An interior point stops just short of a bound.
  constexpr double kNear = 1e-6;
  double sales = 0;
  std::int64_t idle = 0;
  std::int64_t full = 0;
  for (Index i = 0; i < x.local_size(); ++i) {
    sales += x[i];
    if (x[i] <= kNear) ++idle;
    if (x[i] >= capacity[i] - kNear) ++full;
  }
  const Comm& comm = x.comm();
  return {{"total_sales", "Total sales", comm.sum(sales), 9},
          {"at_zero", "Sales at zero", comm.total(idle)},
          {"at_capacity", "Sales at capacity", comm.total(full)}};
}

Instance make_market(const Comm& comm, const Request& request) {
  auto problem = std::make_unique<market::MarketProblem>(
      comm, market::MarketOptions{.size = request.size.value(),
                                  .seed = request.seed,
                                  .demand = request.number("demand"),
                                  .spill = request.number("spill")});
  const auto figures = [box = problem->set().constraints()](const Vector& x) {
    return market_figures(x, box->upper);
  };
  const auto update = [market = problem.get()](const std::string& name, double value) {
    if (name == "demand") market->set_demand(value);
    return name == "demand";
  };
  return {std::move(problem), figures, update};
}

Entry market_entry() {
  const market::MarketOptions defaults;
  return {.name = "market",
          .description =
              "Firms that compete in a network of markets: asymmetric, nonlinear and "
              "strongly monotone, on a box.",
          .size_meaning = "unknowns, rounded up to a multiple of 4",
          .default_size = defaults.size,
          .parameters = {numeric("demand", defaults.demand, "multiplies each market's top price"),
                         numeric("spill", defaults.spill,
                                 "from 0 to 1: how far sales lower the price downstream")},
          .make = make_market};
}

template <class WithDistance>
Instance with_distance(std::unique_ptr<WithDistance> problem, const std::string& label) {
  const auto figures = [known = problem.get(), label](const Vector& x) {
    return std::vector<Figure>{{"distance", label, known->distance(x), 4}};
  };
  return {std::move(problem), figures};
}

constexpr const char* kShapes = "box, simplices, polyhedron or ball";

planted::Shape shape(const Request& request) {
  const std::string& word = request.parameters.at("set");
  if (word == "box") return planted::Shape::box;
  if (word == "simplices") return planted::Shape::simplices;
  if (word == "polyhedron") return planted::Shape::polyhedron;
  if (word == "ball") return planted::Shape::ball;
  throw bad_parameter(request, "set", kShapes);
}

Instance make_planted(const Comm& comm, const Request& request) {
  const planted::PlantedOptions options = {.size = request.size.value(),
                                           .seed = request.seed,
                                           .set = shape(request),
                                           .asymmetry = request.number("asymmetry"),
                                           .modulus = request.number("modulus"),
                                           .condition = request.number("condition"),
                                           .degeneracy = request.number("degeneracy"),
                                           .nonlinearity = request.number("nonlinearity"),
                                           .bounded = is_on(request, "bounded")};
  return with_distance(std::make_unique<planted::PlantedProblem>(comm, options),
                       "Distance to the planted solution");
}

Entry planted_entry() {
  const planted::PlantedOptions defaults;
  return {
      .name = "planted",
      .description = "A monotone problem built around a known solution, as hard as you choose.",
      .size_meaning = "unknowns",
      .default_size = defaults.size,
      .parameters =
          {{"set", "box", kShapes},
           numeric("asymmetry", defaults.asymmetry, "the skew part against the symmetric one"),
           numeric("modulus", defaults.modulus, "of strong monotonicity; 0 makes F singular"),
           numeric("condition", defaults.condition, "of the linear term's symmetric part"),
           numeric("degeneracy", defaults.degeneracy, "the share of active bounds with no force"),
           numeric("nonlinearity", defaults.nonlinearity,
                   "the nonlinear term's weight; 0 is affine"),
           {"bounded", "on", "on or off: whether a box or polyhedron has its inactive bounds"}},
      .make = make_planted};
}

Entry classic_entry(const std::string& name, const std::string& description,
                    classic::Model (*model)()) {
  Entry entry;
  entry.name = name;
  entry.description = description;
  entry.make = [model](const Comm& comm, const Request& /*request*/) {
    return with_distance(std::make_unique<classic::ClassicProblem>(comm, model()),
                         "Distance to a known solution");
  };
  return entry;
}

template <class Named>
const Named* find(const std::vector<Named>& items, const std::string& name) {
  const auto found = std::find_if(items.begin(), items.end(),
                                  [&](const Named& item) { return item.name == name; });
  return found == items.end() ? nullptr : &*found;
}

template <class Named>
std::string names(const std::vector<Named>& items) {
  std::string text;
  for (const Named& item : items) text += (text.empty() ? "" : ", ") + item.name;
  return text.empty() ? "none" : text;
}

Entry entry_on_all_ranks(const Comm& comm, const std::string& name) {
  Entry found;
  comm.together([&] {
    try {
      found = entry(name);
    } catch (const Error& error) {
      // The lowest failing rank is heard. If that is not the first, the ranks see different files.
      if (comm.is_root()) throw;
      throw Error::input(fmt::format("on rank {}: {}", comm.rank(), error.what()));
    }
  });
  return found;
}

}  // namespace

std::vector<Entry> entries() {
  return {
      {.name = "obstacle",
       .description = "A membrane stretched over a hemisphere, with a known exact solution.",
       .size_meaning = "grid points per side, the boundary included",
       .default_size = 129,
       .dimension = 2,
       .margin = 2,
       .parameters = {{"coarse", "on", "on or off: whether coarser grids may be used"},
                      numeric("load", 0, "a pressure on the membrane, downwards"),
                      numeric("lift", 0, "raises the obstacle")},
       .make = make_obstacle},
      contact_entry(),
      market_entry(),
      planted_entry(),
      classic_entry("kojima-shindo",
                    "Four unknowns, not monotone, with two solutions, one of them degenerate.",
                    classic::kojima_shindo),
      classic_entry("josephy", "Four unknowns, not monotone, with one solution.", classic::josephy),
      classic_entry("nash-cournot",
                    "Murphy, Sherali and Soyster's five firms; F is undefined at zero output.",
                    classic::nash_cournot),
  };
}

bool is_built_in(const std::string& name) { return find(entries(), name) != nullptr; }

Entry entry(const std::string& name) {
  const std::vector<Entry> all = entries();
  if (const Entry* built_in = find(all, name)) return *built_in;
  if (name.find('/') != std::string::npos || names_library(name)) return guarded(load_plugin(name));
  throw Error::input(
      fmt::format("there is no built-in problem '{}'; the choices are: {}, or a plug-in's path",
                  name, names(all)));
}

std::map<std::string, std::string> defaults(const Comm& comm, const std::string& name) {
  std::map<std::string, std::string> values;
  for (const ParameterInfo& parameter : entry_on_all_ranks(comm, name).parameters) {
    values[parameter.name] = parameter.default_value;
  }
  return values;
}

Instance make(const Comm& comm, const std::string& name, Request request) {
  const Entry family = entry_on_all_ranks(comm, name);
  for (const auto& [key, value] : request.parameters) {
    if (find(family.parameters, key) != nullptr) continue;
    throw Error::input(
        fmt::format("{} has no parameter '{}'; it has: {}", name, key, names(family.parameters)));
  }
  for (const ParameterInfo& parameter : family.parameters) {
    request.parameters.try_emplace(parameter.name, parameter.default_value);
  }
  if (request.size && !family.default_size) {
    throw Error::input(fmt::format("{} has a fixed size, so none can be given", name));
  }
  if (!request.size) request.size = family.default_size;
  return family.make(comm, request);
}

}  // namespace minty::catalog
