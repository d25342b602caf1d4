#include "drivers/process/process.hpp"

#include <dlfcn.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <initializer_list>
#include <string>

namespace minty::cli {
namespace {

bool any_is_set(std::initializer_list<const char*> variables) {
  return std::any_of(variables.begin(), variables.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

void set_default(const char* variable, const char* value) { setenv(variable, value, 0); }

// When the first signal came, in milliseconds, or 0. A handler can reach only static storage.
std::atomic<std::int64_t> first_request = 0;

std::atomic<bool> save_wanted = false;

void request_stop(int signal) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = 1 + time.tv_sec * 1000 + time.tv_nsec / 1000000;
  std::int64_t first = 0;
  if (first_request.compare_exchange_strong(first, now)) return;
  // Signals close together are one request: `timeout` and batch systems send theirs twice.
  if (signal == SIGINT && now - first >= 1000) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

void shorten_lone_start() {
  // No daemon, and no transport but to itself.
  set_default("OMPI_MCA_ess_singleton_isolated", "1");
  set_default("OMPI_MCA_pml", "ob1");
  set_default("OMPI_MCA_btl", "self");
  // Isolated processes would all share one session folder, and remove it under each other.
  set_default("OMPI_MCA_orte_create_session_dirs", "0");
  // No probing of buses, displays and accelerators.
  set_default("HWLOC_COMPONENTS", "-linuxio,-pci,-opencl,-gl,-x86");
  set_default("HWLOC_PLUGINS_PATH", "");
}

OneBlasThread::OneBlasThread() {
  if (any_is_set({"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"})) {
    return;
  }
  // These libraries read their variables as they are loaded, so they must be called.
  // Which of them PETSc brought in is known only now.
  for (const auto& [getter, setter] :
       {std::pair("openblas_get_num_threads", "openblas_set_num_threads"),
        std::pair("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
        std::pair("omp_get_max_threads", "omp_set_num_threads")}) {
    const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter));
    const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter));
    if (get != nullptr && set != nullptr) before_.emplace_back(set, get());
  }
  for (const auto& [set, count] : before_) set(1);
}

OneBlasThread::~OneBlasThread() {
  for (const auto& [set, count] : before_) set(count);
}

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  action.sa_handler = [](int /*signal*/) { save_wanted = true; };
  sigaction(SIGUSR1, &action, nullptr);
}

bool stop_requested() { return first_request != 0; }

bool take_save_request() { return save_wanted.exchange(false); }

double peak_memory_mb() {
  // getrusage also counts what the parent held when it started this process, so it comes second.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    double kilobytes = 0;
    if (word == "VmHWM:" && status >> kilobytes) return kilobytes / 1024;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

}  // namespace minty::cli
