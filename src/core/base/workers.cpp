#include "core/base/workers.h"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <utility>

namespace posl {
namespace {

// Starting a thread costs about as much as this many rows of the cheapest stage.
constexpr Index kRowsForAThread = 2000;
constexpr std::chrono::milliseconds kPollInterval{50};

class Cancelled : public std::exception {};

thread_local Workers* served = nullptr;

// One call to run().
struct Job {
  const std::function<void(Index)>& task;
  Index tasks;
  Index stride;       // how many a thread takes at once
  Index next = 0;     // the first that none has taken
  Index working = 0;  // threads
};

}  // namespace

// The helper threads, and the jobs that have tasks left to take.
class Workers::Crew {
 public:
  explicit Crew(Workers& workers) : workers_(workers) {}
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  ~Crew() {
    {
      const Held held(lock_);
      closing_ = true;
    }
    changed_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
  }

  void run(Job& job, Index threads) {
    Held held(lock_);
    hire(threads - 1);
    open_.push_back(&job);
    changed_.notify_all();
    while (job.next < job.tasks) take(job, held);
    while (job.working > 0) {
      if (!open_.empty()) {
        take(*open_.front(), held);
      } else if (changed_.wait_for(held, kPollInterval) == std::cv_status::timeout) {
        attempt(held, [] {});
      }
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  using Held = std::unique_lock<std::mutex>;

  void hire(Index helpers) {
    try {
      while (helpers_.size() < helpers) helpers_.emplace_back([this] { help(); });
    } catch (const std::system_error&) {
      // The system has no more threads to give; those that started share the work.
    }
  }

  void help() {
    served = &workers_;
    Held held(lock_);
    while (!closing_) {
      if (open_.empty()) {
        changed_.wait(held);
      } else {
        take(*open_.front(), held);
      }
    }
  }

  void take(Job& job, Held& held) {
    const Index first = job.next;
    const Index end = job.next = std::min(job.tasks, first + job.stride);
    if (end == job.tasks) open_.erase(std::find(open_.begin(), open_.end(), &job));
    ++job.working;
    attempt(held, [&] {
      for (Index i = first; i < end; ++i) job.task(i);
    });
    if (--job.working == 0 && job.next == job.tasks) changed_.notify_all();
  }

  // Lets go of the lock meanwhile.
  template <typename Action>
  void attempt(Held& held, const Action& action) {
    held.unlock();
    try {
      workers_.check();
      action();
    } catch (...) {
      const Held failing(lock_);
      if (!failure_) failure_ = std::current_exception();
      workers_.cancelled_ = true;
    }
    held.lock();
  }

  Workers& workers_;
  std::mutex lock_;
  std::condition_variable changed_;
  std::vector<Job*> open_;  // the oldest first
  std::vector<std::thread> helpers_;
  std::exception_ptr failure_;
  bool closing_ = false;
};

Workers::Workers(Index threads, std::function<void()> poll)
    : outer_(std::exchange(served, this)), threads_(threads), poll_(std::move(poll)) {}

Workers::~Workers() { served = outer_; }

void Workers::checkpoint_here() {
  if (served != nullptr) served->check();
}

void Workers::check() {
  if (cancelled_) throw Cancelled();
  if (std::this_thread::get_id() != owner_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - polled_ < kPollInterval) return;
  polled_ = now;
  poll_();
}

void Workers::run(Index tasks, Index rows, const std::function<void(Index)>& task) {
  const Index threads = std::min({threads_, tasks, rows / kRowsForAThread});
  if (threads < 2) {
    for (Index i = 0; i < tasks; ++i) {
      checkpoint(i + 1);
      task(i);
    }
    return;
  }
  if (!crew_) crew_ = std::make_unique<Crew>(*this);
  Job job{task, tasks, std::max<Index>(1, tasks / (threads * 16))};
  crew_->run(job, threads);
}

}  // namespace posl
