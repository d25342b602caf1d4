#pragma once

#include <cstdint>
#include <vector>

#include "drivers/process/messages/meter.hpp"
#include "minty/core/comm.hpp"

namespace minty::cli {

/// What a solve cost one rank.
struct RankAccount {
  /// The whole solve. The next four are parts of it, and `messages.seconds` lies within all five.
  double seconds = 0;
  double evaluation_seconds = 0;
  double jacobian_seconds = 0;
  double inner_seconds = 0;
  double generation_seconds = 0;
  double peak_memory_mb = 0;
  std::int64_t unknowns = 0;
  Messages messages;

  /// What the four parts leave of the whole.
  double other_seconds() const;
  /// The time outside MPI.
  double busy_seconds() const;
};

/// Calls visit(key, field) for each field, under its name in the JSON and CSV files.
template <class Account, class Visit>
void for_each_field(Account& account, const Visit& visit) {
  visit("unknowns", account.unknowns);
  visit("peak_memory_mb", account.peak_memory_mb);
  visit("seconds", account.seconds);
  visit("evaluation_seconds", account.evaluation_seconds);
  visit("jacobian_seconds", account.jacobian_seconds);
  visit("inner_seconds", account.inner_seconds);
  visit("generation_seconds", account.generation_seconds);
  visit("communication_seconds", account.messages.seconds);
  visit("messages", account.messages.sends);
  visit("message_bytes", account.messages.send_bytes);
  visit("neighbours", account.messages.neighbours);
  visit("collectives", account.messages.collectives);
  visit("collective_bytes", account.messages.collective_bytes);
}

/// Collective. Every rank's account on rank 0, and nothing on the others.
std::vector<RankAccount> gather_accounts(const Comm& comm, const RankAccount& own);

/// Collective. Whether some machine has more ranks than the cores that they may use.
bool is_oversubscribed(const Comm& comm);

/// The cores that this process may use.
int usable_cores();

}  // namespace minty::cli
