// Two square blocks of springs in the plane. The lower one stands on the ground, and a plate pushes
// the upper one, whose underside is curved, onto it. Rows keep them apart.

#include <cstdio>
#include <minty/minty.hpp>
#include <minty/model/distributed.hpp>

namespace {

using minty::Index;

// Node k is in column k % kWidth of layer k / kWidth, and moves by (u[2k], u[2k + 1]). The lower
// block has the first kWidth layers.
constexpr Index kWidth = 21;
constexpr Index kBlock = kWidth * kWidth;
constexpr double kPush = 0.5;

// Calls visit(other, dx, dy) for each node that a spring joins to this one, within its block.
template <class Visit>
void for_each_spring(Index node, const Visit& visit) {
  for (const int dy : {-1, 0, 1}) {
    for (const int dx : {-1, 0, 1}) {
      const Index column = node % kWidth + dx;
      const Index layer = node % kBlock / kWidth + dy;
      const bool inside = std::min(column, layer) >= 0 && std::max(column, layer) < kWidth;
      if (inside && (dx != 0 || dy != 0)) visit(node + dy * kWidth + dx, dx, dy);
    }
  }
}

// The force that holds displacement i. Springs also tie the bottom and the top layer in place.
template <class Displacements>
auto force_on(Index i, const Displacements& u) {
  const Index node = i / 2;
  auto force = 0.0 * u[i];
  for_each_spring(node, [&](Index other, int dx, int dy) {
    const auto squeeze =
        dx * (u[2 * node] - u[2 * other]) + dy * (u[2 * node + 1] - u[2 * other + 1]);
    force += squeeze * (i % 2 == 0 ? dx : dy) / (dx * dx + dy * dy);
  });
  if (node < kWidth) force += u[i];
  if (node >= 2 * kBlock - kWidth) force += u[i] + (i % 2 == 0 ? 0 : kPush);
  return force;
}

// In each column: the upper node's rise, less the lower node's, is at least minus the gap.
std::shared_ptr<minty::Set> kept_apart(const minty::Layout& layout) {
  const minty::Layout rows = minty::Layout::even(layout.comm(), kWidth);
  minty::SparseRows a;
  minty::Vector least(rows);
  for (Index column = rows.begin(); column < rows.end(); ++column) {
    a.add(2 * (kBlock + column) + 1, 1);
    a.add(2 * (kBlock - kWidth + column) + 1, -1);
    a.end_row();
    const double from_middle = column - (kWidth - 1) / 2.0;
    least[column - rows.begin()] = -0.01 * from_middle * from_middle;
  }
  return std::make_shared<minty::Polyhedron>(
      minty::Vector(layout, -minty::kInfinity), minty::Vector(layout, minty::kInfinity),
      minty::Matrix(rows, layout, a), least, minty::Vector(rows, minty::kInfinity));
}

// Two shifts and a turn stretch no spring within a block.
std::vector<minty::Vector> rigid_motions(const minty::Layout& layout) {
  std::vector<minty::Vector> modes(3, minty::Vector(layout));
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    const Index node = i / 2;
    modes[i % 2][i - layout.begin()] = 1;
    modes[2][i - layout.begin()] = i % 2 == 0 ? -(node / kWidth) : node % kWidth;
  }
  return modes;
}

minty::DistributedModel blocks(const minty::Comm& comm) {
  // Each rank owns whole nodes.
  const minty::Layout layout(comm, 2 * minty::Layout::even(comm, 2 * kBlock).local_size());
  minty::DistributedModel model;
  model.set = kept_apart(layout);
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    const auto read = [&](Index node, int /*dx*/, int /*dy*/) {
      model.reads.column.insert(model.reads.column.end(), {2 * node, 2 * node + 1});
    };
    read(i / 2, 0, 0);
    for_each_spring(i / 2, read);
    model.reads.end_row();
  }
  model.force = [layout](const auto& u, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) f[i] = force_on(i, u);
  };
  model.traits.affine = true;
  model.linear_hints = {.block_size = 2, .modes = rigid_motions(layout)};
  return model;
}

}  // namespace

int main() try {
  const minty::Runtime runtime;
  const minty::Comm world = minty::Comm::world();
  const minty::Solution solution = minty::solve(*minty::make_problem(blocks(world)));

  // The multipliers are the contact forces, and the ground must carry their sum.
  const std::vector<double> forces = solution.y.gather();
  const std::vector<double> u = solution.x.gather();
  int touching = 0;
  double contact = 0;
  double ground = 0;
  for (Index column = 0; column < kWidth; ++column) {
    touching += forces[column] > 1e-6 ? 1 : 0;
    contact += forces[column];
    ground -= u[2 * column + 1];
  }
  if (world.is_root()) {
    std::printf("%s\n%d nodes touch with a force of %.5f, and the ground carries %.5f\n",
                solution.summary.message.c_str(), touching, contact, ground);
  }
  return solution.summary.solved() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
