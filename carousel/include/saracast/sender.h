#pragma once

#include <memory>
#include <string>
#include <vector>

#include "saracast/events.h"
#include "saracast/options.h"

struct uv_loop_s;

namespace saracast {

// Sends one carousel. It starts when its loop runs: call run(), or pass a libuv loop and run that.
class Sender {
 public:
  // Throws std::invalid_argument for wrong options, and std::runtime_error if sockets or state can't be
  // opened.
  explicit Sender(SendOptions options, Callbacks<SendStatus> callbacks = {}, uv_loop_s* loop = nullptr);
  // On the caller's loop: destroy on that loop's thread, and let the loop turn once more.
  ~Sender();
  Sender(const Sender&) = delete;
  Sender& operator=(const Sender&) = delete;

  // Runs the loop until the sender has finished.
  Outcome<SendStatus> run();

  // Any thread may call what follows. Changes made close together form one new instance. A name is a
  // relative path, and adding one again replaces it; a bad name or item throws std::invalid_argument.
  void add_file(std::string path, std::string name, Metadata metadata = {});
  void add_buffer(std::vector<std::uint8_t> content, std::string name, Metadata metadata = {});
  // Withdraws what was added under this name.
  void remove(const std::string& name);
  // No more changes: marks the instance complete, and ends once it is delivered.
  void finish();
  // Ends now, cleanly.
  void stop();

 private:
  class Driver;
  std::unique_ptr<Driver> driver_;
};

// What a send would do.
struct SendPlan {
  struct File {
    std::string name;
    std::uint64_t bytes = 0;
    // False: sent before, so it would go only if asked for.
    bool is_new = true;
  };
  std::vector<File> files;
  std::vector<FileFailed> failures;
  // An estimate of the IP bytes in one cycle, without loss or compression.
  std::uint64_t wire_bytes = 0;
};

// Opens no socket and changes no state.
SendPlan plan_send(const SendOptions& options);

}  // namespace saracast
