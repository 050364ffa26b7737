#include "cli/commands/interrupts.h"

#include <uv.h>

#include <csignal>
#include <optional>
#include <system_error>
#include <thread>

namespace saracast::cli {

// It has a loop of its own, so that it answers however busy the transfer's is.
struct Interrupts::Watcher {
  // timeout(1) and the like signal both the process and its group. That is one request, not two.
  static constexpr std::uint64_t kSameRequestMs = 100;

  std::function<void()> stop;
  std::optional<std::uint64_t> first_signal_ms;
  uv_loop_t loop{};
  uv_async_t leave{};
  uv_signal_t interrupt{};
  uv_signal_t terminate{};
  std::thread thread;

  void watch(uv_signal_t& handle, int number) {
    uv_signal_init(&loop, &handle);
    uv_signal_start(
        &handle,
        [](uv_signal_t* fired, int got) { static_cast<Watcher*>(fired->loop->data)->on_signal(got); },
        number);
  }

  void on_signal(int number) {
    uv_update_time(&loop);
    if (!first_signal_ms) {
      first_signal_ms = uv_now(&loop);
      stop();
    } else if (uv_now(&loop) - *first_signal_ms > kSameRequestMs) {
      std::signal(number, SIG_DFL);
      std::raise(number);
    }
  }

  static void close_all(uv_async_t* async) {
    uv_walk(
        async->loop, [](uv_handle_t* handle, void*) { uv_close(handle, nullptr); }, nullptr);
  }
};

Interrupts::Interrupts(std::function<void()> stop) : watcher_(std::make_unique<Watcher>()) {
  Watcher& watcher = *watcher_;
  watcher.stop = std::move(stop);
  if (const int error = uv_loop_init(&watcher.loop)) {
    throw std::system_error(-error, std::generic_category(), "can't watch for signals");
  }
  watcher.loop.data = &watcher;
  uv_async_init(&watcher.loop, &watcher.leave, Watcher::close_all);
  watcher.watch(watcher.interrupt, SIGINT);
  watcher.watch(watcher.terminate, SIGTERM);
  watcher.thread = std::thread([&watcher] { uv_run(&watcher.loop, UV_RUN_DEFAULT); });
}

Interrupts::~Interrupts() {
  uv_async_send(&watcher_->leave);
  watcher_->thread.join();
  uv_loop_close(&watcher_->loop);
}

}  // namespace saracast::cli
