#include "transport/net/loop.h"

#include <sys/timerfd.h>
#include <uv.h>

#include <deque>
#include <mutex>
#include <optional>
#include <system_error>

#include "common/descriptor.h"

namespace saracast::transport {
namespace {

void check_uv(int status, const char* what) {
  if (status < 0) throw std::system_error(-status, std::generic_category(), what);
}

template <typename State>
uv_handle_t* handle_of(State* state) {
  return reinterpret_cast<uv_handle_t*>(&state->handle);
}

// libuv needs the handle until its next turn, and a callback that is running needs its own closure.
template <typename State>
void close_and_free(State* state) {
  uv_close(handle_of(state), [](uv_handle_t* handle) { delete static_cast<State*>(handle->data); });
}

}  // namespace

Time now() { return std::chrono::steady_clock::now(); }

Loop::Loop(uv_loop_s* borrowed)
    : owned_(borrowed ? nullptr : std::make_unique<uv_loop_t>()), loop_(borrowed ? borrowed : owned_.get()) {
  if (owned_) check_uv(uv_loop_init(loop_), "can't make an event loop");
}

Loop::~Loop() {
  if (!owned_) return;
  // Frees the closed handles. The first turn may only use up a stop() that came while the loop wasn't
  // running.
  for (int turn = 0; turn < 2; ++turn) uv_run(loop_, UV_RUN_NOWAIT);
  uv_loop_close(loop_);
}

void Loop::run() { uv_run(loop_, UV_RUN_DEFAULT); }

void Loop::stop() { uv_stop(loop_); }

struct Watch::State {
  uv_poll_t handle{};
  std::function<void(Events)> on_ready;
  Events wanted;

  void start() {
    uv_poll_start(&handle, (wanted.read ? UV_READABLE : 0) | (wanted.write ? UV_WRITABLE : 0), &polled);
  }

  static void polled(uv_poll_t* handle, int status, int events) {
    State& state = *static_cast<State*>(handle->data);
    if (status >= 0) return state.on_ready({(events & UV_READABLE) != 0, (events & UV_WRITABLE) != 0});
    state.start();  // libuv stops watching after an error.
    state.on_ready(state.wanted);
  }
};

Watch::Watch(Loop& loop, int descriptor, std::function<void(Events)> on_ready) {
  auto state = std::make_unique<State>();
  state->on_ready = std::move(on_ready);
  check_uv(uv_poll_init(loop.get(), &state->handle, descriptor), "can't watch a descriptor");
  state_ = state.release();
  state_->handle.data = state_;
}

Watch::~Watch() { close_and_free(state_); }

void Watch::want(Events events) {
  if (events == state_->wanted) return;
  state_->wanted = events;
  state_->start();
}

// libuv's own timers tick in milliseconds, which is too coarse to pace by. A timerfd serves for the future,
// and an idle handle, which costs no system call, for the past.
struct Timer::State {
  uv_idle_t handle{};
  std::function<void()> on_due;
  Descriptor clock;
  std::optional<Watch> watch;
  Time due = kNever;
  // May be before `due`: a deadline that keeps moving away then costs one wake-up, not a call for each move.
  Time clock_set_to = kNever;

  void set_clock() {
    const auto since_boot = due.time_since_epoch();
    const itimerspec when{.it_value = {.tv_sec = since_boot / 1s, .tv_nsec = (since_boot % 1s).count()}};
    timerfd_settime(clock.get(), TFD_TIMER_ABSTIME, &when, nullptr);
    clock_set_to = due;
  }

  void clock_rang() {
    std::uint64_t rings = 0;
    if (read(clock.get(), &rings, sizeof rings) < 0) return;
    clock_set_to = kNever;
    if (due <= now()) return fire();
    set_clock();
  }

  void fire() {
    due = kNever;
    uv_idle_stop(&handle);
    on_due();
    // Not before: most callbacks arm the timer again, and each change of a watch is a system call.
    if (watch && due == kNever) watch->want({});
  }
};

Timer::Timer(Loop& loop, std::function<void()> on_due) {
  auto state = std::make_unique<State>();
  state->on_due = std::move(on_due);
  state->clock = Descriptor(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC));
  if (!state->clock) check_uv(-errno, "can't make a timer");
  state->watch.emplace(loop, state->clock.get(), [self = state.get()](Watch::Events) { self->clock_rang(); });
  uv_idle_init(loop.get(), &state->handle);
  state_ = state.release();
  state_->handle.data = state_;
}

Timer::~Timer() {
  state_->watch.reset();
  close_and_free(state_);
}

void Timer::arm(Time when) {
  if (when == state_->due && when != kNever) return;
  state_->due = when;
  state_->watch->want({.read = when != kNever});
  if (when <= now()) {
    uv_idle_start(&state_->handle, [](uv_idle_t* handle) { static_cast<State*>(handle->data)->fire(); });
    return;
  }
  uv_idle_stop(&state_->handle);
  if (when < state_->clock_set_to) state_->set_clock();
}

struct Mailbox::State {
  using Letters = std::deque<std::function<void()>>;

  uv_async_t handle{};
  std::mutex mutex;
  Letters letters;

  Letters take() {
    const std::lock_guard lock(mutex);
    return std::exchange(letters, {});
  }

  static void deliver(uv_async_t* handle) {
    State* state = static_cast<State*>(handle->data);
    for (Letters taken = state->take(); !taken.empty(); taken.pop_front()) {
      if (uv_is_closing(handle_of(state)) == 0) taken.front()();
    }
  }
};

Mailbox::Mailbox(Loop& loop) {
  auto state = std::make_unique<State>();
  check_uv(uv_async_init(loop.get(), &state->handle, &State::deliver), "can't make a mailbox");
  state_ = state.release();
  state_->handle.data = state_;
  keep_loop_alive(false);
}

Mailbox::~Mailbox() {
  state_->take();
  close_and_free(state_);
}

void Mailbox::post(std::function<void()> letter) {
  // Held across the wake-up, since the letter may destroy this mailbox as soon as it can be taken.
  const std::lock_guard lock(state_->mutex);
  state_->letters.push_back(std::move(letter));
  if (state_->letters.size() == 1) uv_async_send(&state_->handle);
}

void Mailbox::keep_loop_alive(bool keep) { (keep ? uv_ref : uv_unref)(handle_of(state_)); }

}  // namespace saracast::transport
