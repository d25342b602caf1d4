#include "problems/ampl/nl_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>
#include <csetjmp>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <sstream>
#include <string_view>
#include <utility>

#ifdef MINTY_HAS_ASL

#include "problems/ampl/asl/description.hpp"
#include "problems/ampl/asl/flattener.hpp"

// Last, for the names that it takes.
#include "problems/ampl/asl/macros.hpp"

namespace minty::ampl {
namespace {

// What our hooks need during one call into the library, which keeps it in `uinfo`.
struct Call {
  std::jmp_buf escape;
  int (*scan)(EdRead*, const char*, ...) = nullptr;
  // The bound on the indices of the linear terms being read, or 0 outside them.
  int index_limit = 0;
};

// While it lives, the library's messages come here and not to the terminal.
class Transcript {
 public:
  Transcript() : earlier_(Stderr), stream_(fmemopen(text_.data(), text_.size() - 1, "w")) {
    if (stream_ == nullptr) throw std::bad_alloc();
    Stderr = stream_;
  }
  Transcript(const Transcript&) = delete;
  Transcript& operator=(const Transcript&) = delete;
  ~Transcript() {
    Stderr = earlier_;
    std::fclose(stream_);
  }

  std::string as_one_line() {
    std::fflush(stream_);
    std::istringstream words(text_.data());
    std::string line;
    for (std::string word; words >> word;) line += (line.empty() ? "" : " ") + word;
    std::replace_if(
        line.begin(), line.end(), [](char c) { return c >= 0 && c < ' '; }, '?');
    return line;
  }

 private:
  std::array<char, 1024> text_{};
  std::FILE* earlier_;
  std::FILE* stream_;
};

bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v); });
}

// Returns false if the library tried to exit. `work` must hold nothing that has a destructor.
template <class Work>
bool survives(ASL* asl, Call& call, const Work& work) {
  set_cur_ASL(asl);
  asl->i.uinfo = &call;
  if (setjmp(call.escape) != 0) {
    asl->i.uinfo = nullptr;
    err_jmp = nullptr;
    return false;
  }
  work();
  asl->i.uinfo = nullptr;
  return true;
}

// The library writes through the indices of linear terms unchecked, so this stands between it and
// its scanner. The format of a segment's first line tells J and G from V.
int scan_checked(EdRead* reader, const char* format, ...) {
  ASL* asl = reader->asl;
  Call& call = *static_cast<Call*>(asl->i.uinfo);
  const std::string_view fields = format;
  std::array<void*, 4> targets{};
  const auto count = std::min<std::size_t>(std::count(fields.begin(), fields.end(), '%'), 4);
  std::va_list arguments;
  va_start(arguments, format);
  for (std::size_t k = 0; k < count; ++k) targets[k] = va_arg(arguments, void*);
  va_end(arguments);

  const int read = call.scan(reader, format, targets[0], targets[1], targets[2], targets[3]);
  if (fields == "%d %d %d" && read == 3) {
    // A defined variable's number, its count of linear terms, and 0 if rows share it.
    const auto field = [&](int k) { return *static_cast<int*>(targets[k]); };
    if (field(1) < 0 || (field(2) == 0) != (field(0) < n_var + comb + comc + como)) return 0;
  }
  if (fields != "%d %lf") {
    const int defined = comb + comc + como + comc1 + como1;
    call.index_limit = fields == "%d %d" ? n_var : fields == "%d %d %d" ? n_var + defined : 0;
  } else if (read == 2 && call.index_limit > 0) {
    const int index = *static_cast<int*>(targets[0]);
    if (index < 0 || index >= call.index_limit) return 0;
  }
  return read;
}

// From the library's "Error evaluating constraint 1: can't evaluate log(-4)."
std::string complaint(const std::string& message) {
  constexpr std::string_view kLead = "can't ";
  const std::size_t lead = message.rfind(kLead);
  if (lead == std::string::npos) return "has no finite value";
  const std::string operation = message.substr(lead + kLead.size());
  return "cannot " + operation.substr(0, operation.find_last_not_of('.') + 1);
}

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

}  // namespace

class NlFile::Library {
 public:
  Library() : asl(ASL_alloc(ASL_read_fg)) { declare_suffixes(asl); }
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library() { ASL_free(&asl); }

  Model read(const std::string& path) {
    std::error_code failure;
    const auto bytes = static_cast<std::intmax_t>(std::filesystem::file_size(path, failure));
    if (failure) throw Error::input("cannot be read: " + failure.message());
    Transcript transcript;
    const std::string stub = stub_of(path);
    std::unique_ptr<std::FILE, CloseFile> file(read_header(stub));
    if (!file) throw Error::input("cannot be read as an .nl file: " + transcript.as_one_line());
    check_header(asl, bytes);
    if (!read_segments(file.get())) {
      throw Error::input("cannot be read as an .nl file: " + transcript.as_one_line());
    }
    // The library has closed it.
    static_cast<void>(file.release());
    return describe(asl, stub);
  }

  // `function` is the library's conval or jacval.
  template <class Function>
  std::optional<std::vector<double>> evaluate(Function function, std::span<const double> x,
                                              std::size_t size) {
    std::vector<double> point(x.begin(), x.end());
    std::vector<double> values(size);
    const Transcript silence;
    Call call;
    fint error = 0;
    if (survives(asl, call, [&] { function(asl, point.data(), values.data(), &error); }) &&
        error == 0 && all_finite(values)) {
      return values;
    }
    forget_point();
    return std::nullopt;
  }

  // `visit` evaluates one row into its place among the `size` values, and returns the next place.
  template <class Visit>
  std::optional<std::vector<double>> evaluate_rows(std::span<const double> x,
                                                   std::span<const Index> rows, std::size_t size,
                                                   const Visit& visit) {
    // The library only reads it, and a copy would take as long however few the rows.
    auto* const point = const_cast<double*>(x.data());
    std::vector<double> values(size);
    const Transcript silence;
    Call call;
    fint error = 0;
    // Unless told that x is the same, the library compares all of it for each row.
    const bool survived = survives(asl, call, [&] {
      xknowne(point, &error);
      double* next = values.data();
      for (std::size_t k = 0; k < rows.size() && error == 0; ++k) {
        next = visit(static_cast<int>(rows[k]), point, next, &error);
      }
    });
    xunknown();
    if (survived && error == 0 && all_finite(values)) return values;
    forget_point();
    return std::nullopt;
  }

  std::string fault(const Model& model, std::span<const double> x, bool of_derivatives) {
    std::vector<double> point(x.begin(), x.end());
    std::vector<double> gradient(x.size());
    // A gradient then takes one place for each of its own entries, however many columns there are.
    asl->i.congrd_mode = 1;
    for (int i = 0; i < n_con; ++i) {
      Transcript transcript;
      Call call;
      double body = 0;
      // With no place for an error code, the library describes the error and tries to exit.
      const bool survived = survives(asl, call, [&] {
        err_jmp = nullptr;
        want_deriv = of_derivatives ? 1 : 0;
        body = conival(i, point.data(), nullptr);
        if (of_derivatives) congrd(i, point.data(), gradient.data(), nullptr);
      });
      want_deriv = 1;
      const auto entries = std::span(gradient).first(model.linear.columns_of(i).size());
      if (survived && std::isfinite(body) && all_finite(entries)) continue;
      forget_point();
      return fmt::format("row {} {}", model.rows[i].name, complaint(transcript.as_one_line()));
    }
    forget_point();
    return "no single row is at fault, so a sum of rows overflows";
  }

  // The library's macros need this name.
  ASL* asl;

 private:
  // Half-finished results must not pass for those of this point.
  void forget_point() {
    asl->i.x_known = 0;
    x0kind = ASL_first_x;
  }

  std::FILE* read_header(const std::string& stub) {
    // The library lowers the precision of long double, for the whole process.
    std::fenv_t arithmetic;
    std::fegetenv(&arithmetic);
    std::FILE* file = nullptr;
    Call call;
    survives(asl, call, [&] { file = jac0dim(stub.c_str(), 0); });
    std::fesetenv(&arithmetic);
    return file;
  }

  bool read_segments(std::FILE* file) {
    bounds_.assign(2 * (static_cast<std::size_t>(n_var) + n_con), std::nan(""));
    complements_.assign(n_con, 0);
    LUv = bounds_.data();
    LUrhs = LUv + 2 * n_var;
    cvar = complements_.data();
    want_xpi0 = 1;
    Call call;
    call.scan = std::exchange(xscanf, scan_checked);
    // The second flag leaves a complementarity row's constant in its body.
    constexpr int kFlags = ASL_return_read_err | ASL_no_linear_cc_rhs_adjust;
    int error = 0;
    return survives(asl, call, [&] { error = fg_read(file, kFlags); }) && error == 0;
  }

  std::vector<double> bounds_;
  std::vector<int> complements_;
};

NlFile::NlFile(const std::string& path)
    : library_(std::make_unique<Library>()), model_(library_->read(path)) {}

std::optional<std::vector<double>> NlFile::bodies(std::span<const double> x) {
  return library_->evaluate(library_->asl->p.Conval, x, model_.rows.size());
}

std::optional<std::vector<double>> NlFile::derivatives(std::span<const double> x) {
  return library_->evaluate(library_->asl->p.Jacval, x, model_.linear.column.size());
}

std::optional<std::vector<double>> NlFile::bodies(std::span<const double> x,
                                                  std::span<const Index> rows) {
  ASL* asl = library_->asl;
  return library_->evaluate_rows(x, rows, rows.size(),
                                 [&](int i, double* point, double* place, fint* error) {
                                   *place = conival(i, point, error);
                                   return place + 1;
                                 });
}

std::optional<std::vector<double>> NlFile::derivatives(std::span<const double> x,
                                                       std::span<const Index> rows) {
  ASL* asl = library_->asl;
  std::size_t size = 0;
  for (const Index i : rows) size += model_.linear.columns_of(i).size();
  asl->i.congrd_mode = 1;
  return library_->evaluate_rows(x, rows, size,
                                 [&](int i, double* point, double* place, fint* error) {
                                   congrd(i, point, place, error);
                                   return place + model_.linear.columns_of(i).size();
                                 });
}

std::vector<double> NlFile::row_costs() const {
  return ampl::row_costs(reinterpret_cast<const ASL_fg*>(library_->asl), model_);
}

bool NlFile::keep_to_pattern(std::span<const Index> rows) const {
  // The library evaluates the defined variables of all rows.
  return defined_variables() == 0 &&
         ampl::keep_to_pattern(reinterpret_cast<const ASL_fg*>(library_->asl), model_, rows);
}

std::string NlFile::body_fault(std::span<const double> x) {
  return library_->fault(model_, x, false);
}

std::string NlFile::derivative_fault(std::span<const double> x) {
  return library_->fault(model_, x, true);
}

Index NlFile::defined_variables() const {
  const ASL* asl = library_->asl;
  return ncom0 + ncom1;
}

bool NlFile::visit_expressions(const std::function<bool(const Expression&)>& visit) const {
  return ampl::visit_expressions(reinterpret_cast<const ASL_fg*>(library_->asl), model_, visit);
}

}  // namespace minty::ampl

// The library leaves only through this routine, which it lets a program replace.
extern "C" void mainexit_ASL(int code) {
  if (cur_ASL == nullptr || cur_ASL->i.uinfo == nullptr) std::exit(code);
  std::longjmp(static_cast<minty::ampl::Call*>(cur_ASL->i.uinfo)->escape, 1);
}

#else

namespace minty::ampl {

class NlFile::Library {};

NlFile::NlFile(const std::string& /*path*/) {
  throw Error::input(
      "this build cannot read .nl files: install the AMPL Solver Library (libamplsolver-dev on "
      "Debian) and build again");
}

std::optional<std::vector<double>> NlFile::bodies(std::span<const double> /*x*/) { return {}; }
std::optional<std::vector<double>> NlFile::derivatives(std::span<const double> /*x*/) { return {}; }
std::optional<std::vector<double>> NlFile::bodies(std::span<const double> /*x*/,
                                                  std::span<const Index> /*rows*/) {
  return {};
}
std::optional<std::vector<double>> NlFile::derivatives(std::span<const double> /*x*/,
                                                       std::span<const Index> /*rows*/) {
  return {};
}
std::vector<double> NlFile::row_costs() const { return {}; }
bool NlFile::keep_to_pattern(std::span<const Index> /*rows*/) const { return false; }
std::string NlFile::body_fault(std::span<const double> /*x*/) { return {}; }
std::string NlFile::derivative_fault(std::span<const double> /*x*/) { return {}; }
Index NlFile::defined_variables() const { return 0; }
bool NlFile::visit_expressions(const std::function<bool(const Expression&)>& /*visit*/) const {
  return false;
}

}  // namespace minty::ampl

#endif

minty::ampl::NlFile::~NlFile() = default;
