// Runs independent tasks on a few threads.
//
// Threads live no longer than one call to the core, which keeps it safe in a forked process. Tasks
// write to disjoint memory, so no result depends on the number of threads.
#ifndef POSL_CORE_BASE_WORKERS_H
#define POSL_CORE_BASE_WORKERS_H

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <thread>

#include "core/base/view.h"

namespace posl {

class Workers {
 public:
  // `poll` throws when the user wants to stop. Only the constructing thread ever calls it.
  Workers(Index threads, std::function<void()> poll);
  ~Workers();
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  Index threads() const { return threads_ > 0 ? threads_ : 1; }

  // Calls task(i) for each i below `tasks`. `rows` is the size of the whole job: small jobs stay on
  // the calling thread, as task 0 always does. The first exception stops the other tasks and is
  // rethrown here. A task may call run() itself, and threads that are idle then join in.
  void run(Index tasks, Index rows, const std::function<void(Index)>& task);

  // Throws if the work should stop. Long loops call it with their counter, from any thread.
  void checkpoint(Index counter = 0) {
    if (counter % kCheckEvery == 0) check();
  }
  // The same for code too deep to be handed the workers: it asks those that its thread serves.
  static void checkpoint_here();

 private:
  static constexpr Index kCheckEvery = 64;
  class Crew;

  void check();

  Workers* outer_;  // that the constructing thread served before
  Index threads_;
  std::function<void()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point polled_ = std::chrono::steady_clock::now();
  std::atomic<bool> cancelled_{false};
  std::unique_ptr<Crew> crew_;  // null until a job is large enough
};

}  // namespace posl

#endif
