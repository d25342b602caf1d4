#include "problems/ampl/asl/flattener.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

// Last, for the names that it takes.
#include "problems/ampl/asl/macros.hpp"

namespace minty::ampl {
namespace {

// The reader has three operations of its own for x^c, x^2 and c^x. Their place in its table differs
// between releases, which that of a number tells apart.
std::array<efunc*, 3> special_powers() {
  int number = 0;
  while (r_ops[number] != f_OPNUM) ++number;
  if (number != 79 && number != 80 && number != 88) return {};
  efunc* const* first = r_ops + (number == 88 ? 81 : number - 4);
  return {first[0], first[1], first[2]};
}

// Turns the library's trees into an Expression.
class Flattener {
 public:
  explicit Flattener(const ASL_fg* library) : asl(library) {}

  // The tree plus the variables, less a constant; or null.
  const Expression* sum_of(const expr* tree, std::span<const Index> variables, double constant) {
    steps_.clear();
    if (!append(tree, 0)) return nullptr;
    for (const Index j : variables) steps_.push_back({Kind::variable, j});
    steps_.push_back({Kind::constant, 0, constant});
    steps_.push_back({Kind::alike, static_cast<Index>(variables.size() + 2)});
    return &steps_;
  }

  // Of a variable, from the address of any part of it.
  Index index_at(const void* address) const {
    return static_cast<Index>(
        (reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(var_e)) /
        sizeof(expr_v));
  }

 private:
  using Kind = Operation::Kind;

  bool append(const expr* node, int depth) {
    // The opcodes of the .nl format.
    constexpr int kPlus = 0, kMinus = 1, kTimes = 2, kOver = 3, kPower = 5, kMin = 11, kMax = 12;
    constexpr int kFloor = 13, kCeil = 14, kAbs = 15, kNegate = 16, kTanh = 37, kSqrt = 39;
    constexpr int kAtan2 = 48, kAcos = 53, kSum = 54;
    constexpr int kDeepest = 2000;
    const auto number = [](const expr* e) { return reinterpret_cast<const expr_n*>(e)->v; };
    const auto finish = [&](std::span<const expr* const> operands, const Operation& operation) {
      for (const expr* operand : operands) {
        if (depth == kDeepest || !append(operand, depth + 1)) return false;
      }
      steps_.push_back(operation);
      return true;
    };
    efunc* const op = node->op;
    if (op == f_OPNUM) return finish({}, {Kind::constant, 0, number(node)});
    if (op == var_e->op) return finish({}, {Kind::variable, index_at(node)});
    const auto unary = [&](const Operation& o) { return finish(std::array{node->L.e}, o); };
    const auto binary = [&](const Operation& o) {
      return finish(std::array{node->L.e, node->R.e}, o);
    };
    if (op == powers_[0]) return unary({Kind::power, 0, number(node->R.e)});
    if (op == powers_[1]) return unary({Kind::power, 0, 2});
    const auto code = std::find(r_ops, r_ops + kSum + 1, op) - r_ops;
    if (op == powers_[2] || code == kPower || code == kAtan2) return binary({Kind::other, 2});
    if (code == kPlus || code == kMinus) return binary({Kind::alike, 2});
    if (code == kTimes) return binary({Kind::product});
    if (code == kOver) return binary({Kind::quotient});
    if (code == kAbs || code == kNegate) return unary({Kind::alike, 1});
    if (code == kSqrt) return unary({Kind::power, 0, 0.5});
    if (code == kFloor || code == kCeil || (code >= kTanh && code <= kAcos)) {
      return unary({Kind::other, 1});
    }
    std::vector<const expr*> list;
    if (code == kSum) list.assign(node->L.ep, node->R.ep);
    if (code == kMin || code == kMax) {
      const de* item = reinterpret_cast<const expr_va*>(node)->L.d;
      for (; item->e != nullptr; ++item) list.push_back(item->e);
    }
    return !list.empty() && finish(list, {Kind::alike, static_cast<Index>(list.size())});
  }

  // The library's macros need this name.
  const ASL_fg* asl;
  std::array<efunc*, 3> powers_ = special_powers();
  Expression steps_;
};

// A call of pow, exp or the like takes about as long as five other steps.
double cost_of(const Expression& expression) {
  double cost = 0;
  for (const Operation& step : expression) {
    const bool is_call = step.kind == Operation::Kind::other ||
                         (step.kind == Operation::Kind::power && step.number != 2);
    cost += is_call ? 5 : 1;
  }
  return cost;
}

}  // namespace

std::vector<double> row_costs(const ASL_fg* asl, const Model& model) {
  Flattener flattener(asl);
  std::vector<double> costs(model.rows.size());
  for (int i = 0; i < n_con; ++i) {
    const auto entries = static_cast<double>(model.linear.columns_of(i).size());
    const Expression* expression = flattener.sum_of(con_de[i].e, {}, 0);
    costs[i] = 1 + entries + (expression != nullptr ? cost_of(*expression) : 10 * entries);
  }
  return costs;
}

bool keep_to_pattern(const ASL_fg* asl, const Model& model, std::span<const Index> rows) {
  Flattener flattener(asl);
  std::vector<Index> listed_by(model.columns.size(), kNone);
  for (const Index i : rows) {
    const Expression* expression = flattener.sum_of(con_de[i].e, {}, 0);
    if (expression == nullptr) return false;
    for (const Index j : model.linear.columns_of(i)) listed_by[j] = i;
    for (const Operation& step : *expression) {
      if (step.kind == Operation::Kind::variable && listed_by.at(step.index) != i) return false;
    }
  }
  return true;
}

bool visit_expressions(const ASL_fg* asl, const Model& model,
                       const std::function<bool(const Expression&)>& visit) {
  Flattener flattener(asl);
  std::vector<Index> variables;
  const auto visit_sum = [&](const expr* tree, double constant) {
    const Expression* expression = flattener.sum_of(tree, variables, constant);
    return expression != nullptr && visit(*expression);
  };
  const auto visit_definition = [&](const auto& definition, Index variable) {
    variables = {variable};
    for (const linpart& term : std::span(definition.L, definition.nlin)) {
      if (term.fac != 0) variables.push_back(flattener.index_at(term.v.rp));
    }
    return visit_sum(definition.e, 0);
  };
  for (int k = 0; k < ncom0 + ncom1; ++k) {
    const bool went_on = k < ncom0 ? visit_definition(cexps[k], n_var + k)
                                   : visit_definition(cexps1[k - ncom0], n_var + k);
    if (!went_on) return false;
  }
  for (int i = 0; i < n_con; ++i) {
    const Row& row = model.rows[i];
    if (row.complement == kNone && !row.is_equation()) continue;
    variables.clear();
    for (const cgrad* term = Cgrad[i]; term != nullptr; term = term->next) {
      if (term->coef != 0) variables.push_back(term->varno);
    }
    if (!visit_sum(con_de[i].e, row.is_equation() ? row.lower : 0)) return false;
  }
  return true;
}

}  // namespace minty::ampl
