// Publishes three readings from memory. Once a receiver holds one, the next takes its place.
#include <saracast/sender.h>

#include <cstdio>
#include <exception>
#include <string>

namespace {

std::string reading_name(int number) { return "readings/" + std::to_string(number) + ".txt"; }

void publish(saracast::Sender& sender, int number) {
  const std::string text = "reading " + std::to_string(number) + "\n";
  sender.add_buffer({text.begin(), text.end()}, reading_name(number), {{"Sensor", "thermometer"}});
  if (number > 1) sender.remove(reading_name(number - 1));
  if (number == 3) sender.finish();
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::fputs("usage: send_buffers INTERFACE\n", stderr);
    return 2;
  }
  saracast::SendOptions options;
  options.network.interface = argv[1];
  options.keep_open = true;
  options.expect_count = 1;
  options.timeout = std::chrono::minutes(1);

  int number = 1;
  std::optional<saracast::Sender> sender;
  saracast::Callbacks<saracast::SendStatus> callbacks;
  callbacks.on_event = [&](const saracast::Event& event) {
    const auto* receiver = std::get_if<saracast::ReceiverChanged>(&event);
    if (receiver && receiver->state == saracast::ReceiverInfo::State::kWhole && number < 3) {
      publish(*sender, ++number);
    }
  };
  sender.emplace(options, callbacks);
  publish(*sender, number);
  return sender->run().delivered ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
