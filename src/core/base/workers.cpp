#include "core/base/workers.h"

#include <algorithm>
#include <exception>
#include <future>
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

}  // namespace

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
  if (running_) {
    for (Index i = 0; i < tasks; ++i) task(i);
    return;
  }
  if (tasks == 1) return task(0);
  running_ = true;
  const Index threads = std::max<Index>(1, std::min({threads_, tasks, rows / kRowsForAThread}));
  const Index stride = std::max<Index>(1, tasks / (threads * 16));
  std::atomic<Index> next{0};
  std::exception_ptr failure;
  std::mutex failure_lock;

  const auto guarded = [&](const std::function<void()>& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(failure_lock);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };
  const std::function<void()> drain = [&] {
    served = this;
    for (Index first = next.fetch_add(stride); first < tasks; first = next.fetch_add(stride)) {
      check();
      for (Index i = first; i < std::min(tasks, first + stride); ++i) task(i);
    }
  };

  std::vector<std::future<void>> helpers;
  try {
    while (helpers.size() + 1 < threads) {
      helpers.push_back(std::async(std::launch::async, [&] { guarded(drain); }));
    }
  } catch (const std::system_error&) {
    // The system has no more threads to give; those that started share the work.
  }
  guarded(drain);
  for (const std::future<void>& helper : helpers) {
    while (helper.wait_for(kPollInterval) != std::future_status::ready) guarded([&] { check(); });
  }
  running_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace posl
