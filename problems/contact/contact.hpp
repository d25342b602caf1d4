#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "minty/problem/problem.hpp"
#include "minty/sets/polyhedron.hpp"
#include "problems/contact/numbering.hpp"

namespace minty::contact {

/// Lengths are in edges of a body, and stresses in the lower body's Young's modulus.
struct ContactOptions {
  /// There are about size³ nodes.
  std::int64_t size = 12;
  /// How far the top is pushed down.
  double depth = 0.01;
  /// Of the upper body's underside. The gap at rest is curvature · r² / 2.
  double curvature = 0.1;
  /// The upper body's Young's modulus.
  double stiffness = 2;
  double poisson = 0.3;
  /// The size of the elements far from the first point of contact, against those at it.
  double grading = 1;
};

/// Of the whole bodies, of which the model is a quarter.
struct Patch {
  double force = 0;
  /// Of a disc with the area that is in contact.
  double radius = 0;
  double peak_pressure = 0;
};

/// Hertz's problem: an elastic body with a curved underside is pressed onto a flat one, without
/// friction. F(u) = Ku + q is the force that contact must supply. The meshes do not match, and a
/// row for each node of the underside keeps it above the lower body. Its multiplier is the force on
/// that node. Calls are collective.
class ContactProblem final : public Problem {
 public:
  /// Each rank builds only its own rows.
  ContactProblem(const Comm& comm, const ContactOptions& options);

  const Polyhedron& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& /*x*/) override { return *stiffness_; }
  Traits traits() const override { return {.affine = true, .modulus = std::nullopt}; }
  /// The nodes, and the six rigid motions.
  LinearHints linear_hints() const override;

  void set_depth(double depth);

  Patch patch(const Vector& x);
  /// Not collective. Hertz's answer for two half-spaces under this force. The curvature must be
  /// positive.
  Patch hertz(double force) const;

 private:
  void assemble_bodies(const Layout& layout);
  void assemble_set(const Layout& layout);

  ContactOptions options_;
  Numbering numbering_;
  /// This rank's nodes, and those of them that have a row.
  std::vector<Node> nodes_;
  std::vector<Node> underside_;
  std::optional<Matrix> stiffness_;
  /// q for a depth of 1.
  std::optional<Vector> push_;
  std::unique_ptr<Polyhedron> set_;
};

}  // namespace minty::contact
