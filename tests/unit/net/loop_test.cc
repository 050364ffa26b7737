#include "transport/net/loop.h"

#include <doctest/doctest.h>
#include <uv.h>

#include <atomic>
#include <numeric>
#include <optional>

#include "transport/net/workers.h"

namespace saracast::transport {

TEST_CASE("a timer fires once, at the last time it was given and never before") {
  Loop loop;
  std::vector<Time> fired;
  Timer timer(loop, [&] { fired.push_back(now()); });
  const Time due = now() + 3ms;
  SUBCASE("moved later") { timer.arm(due - 2ms); }
  SUBCASE("moved earlier") { timer.arm(due + 1h); }
  SUBCASE("moved out of the past") { timer.arm(Time{}); }
  timer.arm(due);
  loop.run();
  REQUIRE(fired.size() == 1);
  CHECK(fired[0] >= due);
}

TEST_CASE("a disarmed timer neither fires nor holds the loop") {
  Loop loop;
  bool fired = false;
  Timer timer(loop, [&] { fired = true; });
  timer.arm(Time{});
  timer.arm(kNever);
  loop.run();
  CHECK_FALSE(fired);
}

TEST_CASE("a timer that is always due doesn't starve another") {
  Loop loop;
  bool other_fired = false;
  std::optional<Timer> busy;
  busy.emplace(loop, [&] { busy->arm(other_fired ? kNever : Time{}); });
  Timer other(loop, [&] { other_fired = true; });
  busy->arm(Time{});
  other.arm(now() + 1ms);
  loop.run();
  CHECK(other_fired);
}

TEST_CASE("handles destroyed inside their own callbacks leave a borrowed loop clean") {
  uv_loop_t callers;
  REQUIRE(uv_loop_init(&callers) == 0);
  int calls = 0;
  {
    Loop loop(&callers);
    std::optional<Timer> timer;
    timer.emplace(loop, [&] {
      timer.reset();
      ++calls;
    });
    timer->arm(now() + 1ms);
    std::optional<Mailbox> mailbox(loop);
    mailbox->keep_loop_alive(true);
    mailbox->post([&] {
      mailbox.reset();
      ++calls;
    });
    mailbox->post([&] { calls += 100; });
    uv_run(&callers, UV_RUN_DEFAULT);
  }
  CHECK(calls == 2);
  CHECK(uv_loop_close(&callers) == 0);
}

TEST_CASE("one worker runs jobs in order, away from the loop, and their ends on it") {
  Loop loop;
  Workers workers(loop, 1);
  const std::thread::id home = std::this_thread::get_id();
  std::vector<int> expected(200), worked, done;
  std::iota(expected.begin(), expected.end(), 0);
  for (const int n : expected) {
    workers.post([&, n] { worked.push_back(std::this_thread::get_id() != home ? n : -1); },
                 [&, n] { done.push_back(std::this_thread::get_id() == home ? n : -1); });
  }
  loop.run();
  CHECK(worked == expected);
  CHECK(done == expected);
}

TEST_CASE("destroying workers finishes their work and drops the ends") {
  Loop loop;
  std::atomic<int> worked = 0;
  int done = 0;
  std::optional<Workers> workers(std::in_place, loop, 3);
  for (int n = 0; n < 50; ++n) {
    workers->post([&] { ++worked; },
                  [&] {
                    workers.reset();
                    ++done;
                  });
  }
  loop.run();
  CHECK(worked == 50);
  CHECK(done == 1);
}

}  // namespace saracast::transport
