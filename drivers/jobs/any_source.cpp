#include "drivers/jobs/any_source.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "drivers/jobs/foreign_formats.hpp"
#include "problems/plugin_loader.hpp"

namespace minty::cli {
namespace {

AnySource::Kind kind_of(const Comm& comm, const AnySource& source) {
  if (!source.network.trips.empty() || !source.network.classes.empty())
    return AnySource::Kind::network;
  std::string names;
  for (const catalog::Entry& entry : catalog::entries()) {
    if (entry.name == source.problem) return AnySource::Kind::built_in;
    names += (names.empty() ? "" : ", ") + entry.name;
  }
  refuse_foreign_format(comm, source.problem);
  std::error_code ignored;
  if (names_model(source.problem) ||
      comm.any(std::filesystem::is_directory(source.problem, ignored))) {
    return AnySource::Kind::files;
  }
  if (comm.any(catalog::names_library(source.problem))) return AnySource::Kind::built_in;
  throw Error::input(
      fmt::format("'{}' is neither a folder, an .nl file, a plug-in nor a built-in problem ({}), "
                  "and a network needs its trip table",
                  source.problem, names));
}

void refuse_unless(bool applies, const std::vector<std::string>& given, const std::string& owner) {
  if (applies || given.empty()) return;
  throw Error::input(fmt::format("{} applies only to {}", given.front(), owner));
}

}  // namespace

void AnySource::declare_models(Flags& flags) {
  flags.noting(built_in_given, [&] { built_in.declare_model(flags); });
  flags.noting(network_given, [&] { network.declare_model(flags); });
}

AnySource::Kind AnySource::identify(const Comm& comm) const {
  const Kind kind = kind_of(comm, *this);
  refuse_unless(kind == Kind::built_in, built_in_given, "a built-in problem or a plug-in");
  refuse_unless(kind == Kind::files, files_given, "a problem folder or an .nl file");
  refuse_unless(kind == Kind::network, network_given, "a network with a trip table");
  return kind;
}

std::unique_ptr<Job> AnySource::make_job(Kind kind) {
  built_in.problem = files.input = network.network = problem;
  if (kind == Kind::built_in) return cli::make_job(built_in);
  return kind == Kind::files ? cli::make_job(files) : cli::make_job(network);
}

}  // namespace minty::cli
