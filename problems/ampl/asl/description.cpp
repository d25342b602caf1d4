#include "problems/ampl/asl/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "problems/ampl/stated_pairs.hpp"

// Last, for the names that it takes.
#include "problems/ampl/asl/macros.hpp"

namespace minty::ampl {
namespace {

// The library takes a file that ends after any segment for a whole one.
void check_whole(const ASL_fg* asl) {
  const auto require = [](bool present, const char* part) {
    if (!present) throw Error::input(fmt::format("the file is incomplete: it lacks {}", part));
  };
  const auto is_number = [](double value) { return !std::isnan(value); };
  int entries = 0;
  for (int i = 0; i < n_con; ++i) {
    require(con_de[i].e != nullptr, "a constraint's expression");
    for (const cgrad* term = Cgrad[i]; term != nullptr; term = term->next) ++entries;
  }
  int gradient_entries = 0;
  for (int i = 0; i < n_obj; ++i) {
    require(obj_de[i].e != nullptr, "the objective's expression");
    for (const ograd* term = Ograd[i]; term != nullptr; term = term->next) ++gradient_entries;
  }
  for (int k = 0; k < ncom0; ++k) require(cexps[k].e != nullptr, "a defined variable");
  for (int k = 0; k < ncom1; ++k) require(cexps1[k].e != nullptr, "a defined variable");
  require(std::all_of(LUrhs, LUrhs + 2 * n_con, is_number), "the constraints' bounds");
  require(std::all_of(LUv, LUv + 2 * n_var, is_number), "the variables' bounds");
  require(entries == nzc, "the number of Jacobian entries that its header states");
  require(gradient_entries >= nzo, "the objective's variables that its header counts");
}

// The header cannot tell, since JuMP declares a nonlinear objective for every model.
void check_objectives(const ASL_fg* asl) {
  for (int i = 0; i < n_obj; ++i) {
    const bool is_number = obj_de[i].e->op == f_OPNUM;
    bool varies = !is_number && Ograd[i] == nullptr && (nlvo > 0 || obj_de[i].d != nullptr);
    for (const ograd* term = Ograd[i]; term != nullptr; term = term->next) {
      const bool fixed = LUv[2 * term->varno] == LUv[2 * term->varno + 1];
      varies = varies || (!fixed && (term->coef != 0 || !is_number));
    }
    if (!varies) continue;
    throw Error::input(fmt::format(
        "the model has an objective, so it is {} and not a square complementarity problem",
        n_cc > 0 ? "an MPEC" : "an optimization problem"));
  }
}

// Empty if the file gives none.
std::span<const double> suffix_values(ASL* asl, const char* name, int kind) {
  const double* values = suf_get(name, kind)->u.r;
  if (values == nullptr) return {};
  return {values, static_cast<std::size_t>(kind == ASL_Sufkind_var ? n_var : n_con)};
}

void read_suffixes(ASL* asl, Model& model) {
  for (const char* name : {"sos", "sosno"}) {
    for (const double set : suffix_values(asl, name, ASL_Sufkind_var)) {
      if (set == 0) continue;
      throw Error::input(
          "the model has special ordered sets, which a complementarity problem may not");
    }
  }
  state_pairs(suffix_values(asl, "pair", ASL_Sufkind_var),
              suffix_values(asl, "pair", ASL_Sufkind_con), model);
}

double widened(double bound) {
  return std::abs(bound) >= 1e20 ? std::copysign(HUGE_VAL, bound) : bound;
}

Model rows_and_columns(ASL_fg* asl) {
  Model model;
  for (int j = 0; j < n_var; ++j) {
    model.columns.push_back({"", widened(LUv[2 * j]), widened(LUv[2 * j + 1]),
                             X0 != nullptr ? X0[j] : 0, j >= std::max(nlvc, nlvo)});
  }
  for (int i = 0; i < n_con; ++i) {
    const bool constant = con_de[i].e->op == f_OPNUM;
    model.rows.push_back(
        {"", widened(LUrhs[2 * i]), widened(LUrhs[2 * i + 1]), cvar[i] - 1, constant});
    for (cgrad* term = Cgrad[i]; term != nullptr; term = term->next) {
      term->goff = static_cast<int>(model.linear.column.size());
      model.linear.add(term->varno, term->coef);
    }
    model.linear.end_row();
  }
  model.options.assign(ampl_options + 1, ampl_options + 1 + std::max<fint>(ampl_options[0], 0));
  if (ampl_options[2] == 3) model.bound_tolerance = ampl_vbtol;
  return model;
}

}  // namespace

// The library skips the suffixes that are not declared. AMPL and Pyomo state ordered sets by the
// last two.
void declare_suffixes(ASL* asl) {
  const auto named = [](const char* name, int kind) {
    return SufDecl{const_cast<char*>(name), nullptr, kind | ASL_Sufkind_real, 0};
  };
  std::array suffixes = {named("pair", ASL_Sufkind_var), named("pair", ASL_Sufkind_con),
                         named("sos", ASL_Sufkind_var), named("sosno", ASL_Sufkind_var)};
  suf_declare(suffixes.data(), suffixes.size());
}

void check_header(const ASL* asl, std::intmax_t bytes) {
  if (asl->i.xscanf_ == nullptr) throw Error::input("this is not an .nl file");
  for (const int count : {n_var, n_con, n_obj, nzc, nzo, nlc, nlvc, nlvo, n_cc, nfunc, comb, comc,
                          como, comc1, como1}) {
    if (count < 0 || count > bytes) {
      throw Error::input(fmt::format("the header's count {} does not fit the file", count));
    }
  }
  if (nbv != 0 || niv != 0 || nlvbi != 0 || nlvci != 0 || nlvoi != 0) {
    throw Error::input("the model has integer variables, which a complementarity problem may not");
  }
  if (n_lcon != 0) {
    throw Error::input(
        "the model has logical constraints, which a complementarity problem may not");
  }
  if (n_con == 0) throw Error::input("the model has no constraints");
}

Model describe(ASL* asl, const std::string& stub) {
  auto* const expressions = reinterpret_cast<ASL_fg*>(asl);
  check_whole(expressions);
  check_objectives(expressions);
  Model model = rows_and_columns(expressions);
  read_names(stub, n_obj, model);
  read_suffixes(asl, model);
  return model;
}

}  // namespace minty::ampl
