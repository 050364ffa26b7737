// Receives into a folder on the program's own libuv loop, which also watches for Ctrl-C.
#include <saracast/receiver.h>
#include <uv.h>

#include <csignal>
#include <cstdio>
#include <exception>

namespace {

// Names come from the network, so only what is harmless reaches the terminal.
std::string harmless(std::string text) {
  for (char& letter : text) letter = letter >= ' ' && letter <= '~' ? letter : '?';
  return text;
}

void print_event(const saracast::Event& event) {
  if (const auto* file = std::get_if<saracast::FilePublished>(&event)) {
    std::printf("published %s\n", harmless(file->name).c_str());
    for (const auto& [name, value] : file->metadata) {
      std::printf("  %s: %s\n", harmless(name).c_str(), harmless(value).c_str());
    }
  } else if (const auto* removed = std::get_if<saracast::FileRemoved>(&event)) {
    std::printf("removed %s\n", harmless(removed->name).c_str());
  }
}

bool receive(uv_loop_t* loop, const saracast::ReceiveOptions& options) {
  bool delivered = false;
  uv_signal_t interrupt;
  saracast::Callbacks<saracast::ReceiveStatus> callbacks;
  callbacks.on_event = print_event;
  callbacks.on_finished = [&](const auto& outcome) {
    delivered = outcome.delivered;
    uv_close(reinterpret_cast<uv_handle_t*>(&interrupt), [](uv_handle_t* closed) { uv_stop(closed->loop); });
  };
  saracast::Receiver receiver(options, callbacks, loop);

  uv_signal_init(loop, &interrupt);
  interrupt.data = &receiver;
  uv_signal_start(
      &interrupt, [](uv_signal_t* fired, int) { static_cast<saracast::Receiver*>(fired->data)->stop(); },
      SIGINT);
  uv_run(loop, UV_RUN_DEFAULT);
  return delivered;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::fputs("usage: receive_on_loop INTERFACE DIR\n", stderr);
    return 2;
  }
  saracast::ReceiveOptions options;
  options.network.interface = argv[1];
  options.dir = argv[2];
  options.delete_withdrawn = true;

  uv_loop_t* loop = uv_default_loop();
  const bool delivered = receive(loop, options);
  // The receiver is destroyed; its handles close as the loop turns once more.
  uv_run(loop, UV_RUN_DEFAULT);
  return delivered && uv_loop_close(loop) == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
